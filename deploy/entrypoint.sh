# Starts from the kernels compiled with the image. On another kind of processor Numba ignores them
# and compiles afresh, which is why they are copied to where it can write.
set -e
rm -f "$BOOMBUST_READY_FILE"
mkdir -p "$BOOMBUST_CACHE_DIR"
cp -R /opt/boombust/kernels/. "$BOOMBUST_CACHE_DIR"
case "${1:-}" in
  render | report) exec boombust "$@" ;;
  serve) shift ;;
esac
exec boombust serve --no-browser "$@"
