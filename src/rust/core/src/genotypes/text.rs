//! What the readers of text share.

use std::borrow::Cow;

use crate::error::Error;

pub(super) fn line_error(file: &str, line: usize, problem: impl std::fmt::Display) -> Error {
    Error::file(format!("Line {line} of \"{file}\" {problem}."))
}

/// UTF-8 or else Latin-1, which keeps names apart that differ only beyond ASCII.
pub(super) fn decode_text(bytes: &[u8]) -> Cow<'_, str> {
    match std::str::from_utf8(bytes) {
        Ok(text) => Cow::Borrowed(text),
        Err(_) => Cow::Owned(bytes.iter().copied().map(char::from).collect()),
    }
}

/// The lines that hold data, numbered from 1 as in the file.
pub(super) fn data_lines(text: &str) -> impl Iterator<Item = (usize, &str)> {
    let numbered = (1..).zip(text.lines().map(str::trim_start));
    numbered.filter(|(_, line)| !line.is_empty() && !line.starts_with('#'))
}
