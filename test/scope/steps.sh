await() {
  until [ -e "$1" ]; do sleep 0.05; done
}
