version: 1
description: A model of a box that must reload its video decoder to change codec
decoder: reload
reload: 400ms
