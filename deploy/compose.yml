# Two replicas behind nginx, at http://HOST:8080/chaos/.
#   BOOMBUST_ORIGINS=lab.example.edu docker compose -f deploy/compose.yml up --build
x-replica: &replica
  build: ..
  read_only: true
  tmpfs: [/tmp]
  cap_drop: [ALL]
  restart: unless-stopped
  environment:
    BOOMBUST_PREFIX: /chaos
    BOOMBUST_ORIGINS: ${BOOMBUST_ORIGINS:-}

services:
  replica1: *replica
  replica2: *replica
  nginx:
    image: nginx:1.27.3-alpine
    restart: unless-stopped
    ports: ["8080:8080"]
    volumes: ["./nginx.conf:/etc/nginx/conf.d/default.conf:ro"]
    depends_on:
      replica1: { condition: service_healthy }
      replica2: { condition: service_healthy }
