# Docker passes the name of a stopped container on to the machine's resolver, however slow that is.
services:
  server:
    dns: 127.0.0.1
  worker:
    dns: 127.0.0.1
