extern volatile int total;

static __attribute__((noipa)) void twin(void) { total--; }
void call_other_twin(void) { twin(); }
