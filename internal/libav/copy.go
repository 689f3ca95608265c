package libav

// Copy returns a frame with its own copy of f's data, or nil if there is no memory for one.
func (f *Frame) Copy() *Frame {
	own := f.Clone()
	if own.writable() != nil {
		own.Free()
		return nil
	}
	return own
}
