// R looks for R_init_sanr. Forwarding it from C also keeps the linker from
// dropping the Rust static library.

#include <R_ext/Rdynload.h>

void R_init_sanr_extendr(DllInfo *dll);
void register_extendr_panic_hook(void);

void R_init_sanr(DllInfo *dll) {
  register_extendr_panic_hook();
  R_init_sanr_extendr(dll);
}
