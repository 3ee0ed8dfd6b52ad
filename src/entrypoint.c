// R looks for this symbol; calling into Rust also keeps the linker from dropping the library.
void R_init_kinstat_extendr(void *dll);
void register_extendr_panic_hook(void);

void R_init_kinstat(void *dll) {
    register_extendr_panic_hook();
    R_init_kinstat_extendr(dll);
}
