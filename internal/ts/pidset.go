package ts

// A PIDSet is the packets that a receiver wants.
type PIDSet [NullPID + 1]bool
