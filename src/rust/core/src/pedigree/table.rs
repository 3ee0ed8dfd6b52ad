//! The shape of a delimited table, so that a row with too few or too many fields is never padded
//! or cut in silence.

/// One record that is not blank.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Record {
    /// The line on which it starts, from 0.
    pub line: usize,
    pub fields: usize,
    /// The same without the empty fields at its end.
    pub filled: usize,
}

/// The end of the quoted field that starts `text`, if its closing quote ends a field.
fn quoted_length(text: &[u8], separator: u8) -> Option<usize> {
    let mut from = 1;
    loop {
        from += memchr::memchr(b'"', &text[from..])? + 1;
        if text.get(from) != Some(&b'"') {
            let next = text[from..]
                .iter()
                .find(|&&byte| byte != b' ' || separator == b' ');
            return next
                .is_none_or(|&byte| byte == separator || byte == b'\n')
                .then_some(from);
        }
        from += 1;
    }
}

/// A space as `separator` stands for any run of spaces.
pub fn table_records(text: &[u8], separator: u8) -> Vec<Record> {
    let mut records = Vec::new();
    let mut record = Record {
        line: 0,
        fields: 1,
        filled: 0,
    };
    let (mut at, mut line) = (0, 0);
    while at <= text.len() {
        let byte = text.get(at).copied().unwrap_or(b'\n');
        let starts_field = record.filled < record.fields;
        let mut length = 1;
        if byte == b'\n' {
            let fields = if separator == b' ' {
                record.filled
            } else {
                record.fields
            };
            records.extend((record.filled > 0).then_some(Record { fields, ..record }));
            line += 1;
            record = Record {
                line,
                fields: 1,
                filled: 0,
            };
        } else if byte == separator {
            record.fields += usize::from(separator != b' ' || !starts_field);
        } else if byte != b' ' {
            if byte == b'"' && starts_field {
                length = quoted_length(&text[at..], separator).unwrap_or(1);
                line += memchr::memchr_iter(b'\n', &text[at..at + length]).count();
            }
            if length != 2 || separator == b' ' {
                record.filled = record.fields;
            }
        }
        at += length;
    }
    records
}

#[cfg(test)]
mod tests {
    use super::*;

    fn shapes(text: &str, separator: u8) -> Vec<[usize; 3]> {
        table_records(text.as_bytes(), separator)
            .iter()
            .map(|r| [r.line, r.fields, r.filled])
            .collect()
    }

    #[test]
    fn quotes_hide_separators_only_at_the_start_of_a_field() {
        let text = "a,b,,\n\n\"x,\"\"\ny\",5'10\"\n,\"\",\nc,d";
        assert_eq!(shapes(text, b','), [[0, 4, 2], [2, 2, 2], [5, 2, 2]]);
        assert_eq!(shapes("  a  \"b c\" \n", b' '), [[0, 2, 2]]);
    }
}
