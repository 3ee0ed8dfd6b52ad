#![no_main]

#[path = "../../core/tests/any_input/mod.rs"]
mod any_input;

libfuzzer_sys::fuzz_target!(|data: &[u8]| drop(any_input::parse(&[b"A", data].concat())));
