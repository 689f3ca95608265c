version: 1
description: A box that must reload its video decoder to change codec; a model, not a measurement of any product
decoder: reload
reload: 400ms
