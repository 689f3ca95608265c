package player

import "github.com/stb-sim/stb-sim/internal/libav"

// A Reference is a picture that has been kept, to compare others with. Free it afterwards.
type Reference struct{ frame *libav.Frame }

// Keep returns the picture as a Reference. It must have samples. They are copied, since
// holding them would change which memory libav reuses, and that shows through some damaged pictures.
func (e Presented) Keep() Reference { return Reference{e.frame.av.Copy()} }

// SquaredError returns the mean squared difference in luma from a Reference, where
// 1 is full scale, unless they cannot be compared. It may be called only while the
// event is being emitted.
func (e Presented) SquaredError(from Reference) (mse float64, ok bool) {
	if e.frame.av == nil || from.frame == nil {
		return 0, false
	}
	return e.frame.av.SquaredError(from.frame)
}

// Free releases the picture. Freeing the zero Reference does nothing.
func (r Reference) Free() { r.frame.Free() }
