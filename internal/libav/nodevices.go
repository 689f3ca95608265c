package libav

// go-astiav refers to one function of libavdevice, which we never call. With it defined here the linker drops that
// library, and with it SDL, OpenGL, Wayland, JACK and dozens more that every run would load and every package carry.

// void avdevice_register_all(void) {}
import "C"
