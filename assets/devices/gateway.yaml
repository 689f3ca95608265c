version: 1
description: A media gateway, which has every multiplex at hand; a model, not a measurement of any product
tune: 0ms
register_load: 0ms
disk_seek: 5ms
decoder: fixed   # few players follow a change of codec
