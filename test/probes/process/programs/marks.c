// Static probes, with arguments in registers, in memory and in the instruction, and one behind a semaphore.
#define _SDT_HAS_SEMAPHORES 1
#include <sys/sdt.h>

#define SEMAPHORE(name) volatile unsigned short name##_semaphore __attribute__((section(".probes")))
SEMAPHORE(shop_open);
SEMAPHORE(shop_sale);
SEMAPHORE(shop_stock);
SEMAPHORE(shop_audit);
SEMAPHORE(bank_open);

int shelves[4] = { 10, -20, 30, 40 };
long takings = 1234567890123;

__attribute__((noipa)) void sell(const char *item, int price, signed char change, unsigned short shelf) {
  // A probe cannot wait for a page, so the program reads the name first.
  (void)*(const volatile char *)item;
  STAP_PROBE4(shop, sale, item, price, change, shelf);
  STAP_PROBE4(shop, stock, shelves[shelf], shelves[2], takings, -77);
}

int main(void) {
  STAP_PROBE(shop, open);
  STAP_PROBE1(bank, open, 9);
  sell("tea", -250, -3, 1);
  sell("jam", 400, 7, 3);
  if (shop_audit_semaphore) STAP_PROBE1(shop, audit, shop_audit_semaphore);
  return 0;
}
