// Package acceptance tests the built command as a user runs it, against
// outside truth: FFmpeg, GStreamer, tstools, go-astits and public captures.
// It imports none of the project's packages.
package acceptance
