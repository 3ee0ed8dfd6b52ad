pub mod read;
mod source;
