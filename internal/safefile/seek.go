package safefile

// Seek implements [io.Seeker]. It fails on a pipe.
func (f *File) Seek(offset int64, whence int) (int64, error) {
	if err := f.Sync(); err != nil {
		return 0, err
	}
	at, err := f.file.Seek(offset, whence)
	return at, f.describe(err)
}
