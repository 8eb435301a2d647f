#!/usr/bin/env bash
# Builds the Dockerfile and tries the image where there is no Docker engine and no image registry.
# Run it as root on Debian, with buildah and mmdebstrap installed, after `python3 start.py test`.
set -euo pipefail
cd "$(dirname "$0")/.."
export STORAGE_DRIVER=vfs BUILDAH_ISOLATION=chroot

if ! buildah inspect --type image boombust-base >/dev/null 2>&1; then
  base=$(buildah from scratch)
  # This machine's own package sources and certificates, so that it also works behind a mirror.
  cat /etc/apt/sources.list.d/debian.sources |
    mmdebstrap --variant=minbase --include=python3-venv,ca-certificates --format=directory \
      bookworm "$(buildah mount "$base")" -
  buildah copy "$base" /etc/ssl/certs/ca-certificates.crt /etc/ssl/certs/ca-certificates.crt
  buildah config --env PIP_CERT=/etc/ssl/certs/ca-certificates.crt --env PATH=/usr/sbin:/usr/bin:/sbin:/bin "$base"
  buildah commit --rm "$base" boombust-base
fi

# Docker's format, since the OCI one has no health check.
buildah build --format docker --build-arg BASE=localhost/boombust-base --tag boombust .
"${PYTHON:-.venv/bin/python}" -u -m deploy.drive_image boombust
