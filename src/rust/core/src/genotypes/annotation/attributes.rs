//! The ninth column of GTF and GFF3.

use super::interval::unquoted;
use crate::genotypes::text::decode_text;

/// The attributes that say which gene a feature is of; empty where absent.
#[derive(Debug, Default)]
pub(super) struct Attributes<'a> {
    pub id: &'a str,
    pub parent: &'a str,
    pub derives_from: &'a str,
    pub name: &'a str,
    pub gene: &'a str,
    pub gene_id: &'a str,
    pub gene_name: &'a str,
    pub transcript_id: &'a str,
}

impl<'a> Attributes<'a> {
    /// GTF writes `key "value";`, with any semicolons in the quotes, and GFF3 `key=value;`.
    pub fn parse(column: &'a str) -> Self {
        let (mut found, mut rest) = (Self::default(), column.trim());
        if !rest.contains([' ', '=']) && rest != "." {
            // AUGUSTUS writes only "g1" for a gene, and "g1.t1" for its transcript.
            found.gene_id = rest.rsplit_once(".t").map_or(rest, |parts| parts.0);
            return found;
        }
        while let Some(split) = memchr::memchr3(b' ', b'=', b';', rest.as_bytes()) {
            let (key, after) = rest.split_at(split);
            let quoted = after.strip_prefix(" \"").and_then(|text| text.find('"'));
            let from = quoted.map_or(0, |length| length + 2);
            let end = memchr::memchr(b';', &after.as_bytes()[from..]);
            let end = end.map_or(after.len(), |end| from + end);
            if let Some(field) = found.field(key).filter(|field| field.is_empty()) {
                *field = unquoted(after.get(1..end).unwrap_or_default());
            }
            rest = after.get(end + 1..).unwrap_or_default().trim_start();
        }
        found
    }

    fn field(&mut self, key: &str) -> Option<&mut &'a str> {
        Some(match key {
            "ID" => &mut self.id,
            "Parent" => &mut self.parent,
            "Derives_from" => &mut self.derives_from,
            "Name" => &mut self.name,
            "gene" => &mut self.gene,
            "gene_id" => &mut self.gene_id,
            "gene_name" => &mut self.gene_name,
            "transcript_id" => &mut self.transcript_id,
            _ => return None,
        })
    }
}

/// GFF3 writes its own punctuation as %2C and the like. Control characters stay so.
pub(super) fn unescaped(text: &str) -> String {
    let mut pieces = text.split('%');
    let mut bytes = Vec::from(pieces.next().unwrap_or_default());
    for piece in pieces {
        let byte = piece
            .get(..2)
            .and_then(|hex| u8::from_str_radix(hex, 16).ok())
            .filter(|byte| !byte.is_ascii_control());
        bytes.push(byte.unwrap_or(b'%'));
        bytes.extend(&piece.as_bytes()[if byte.is_some() { 2 } else { 0 }..]);
    }
    decode_text(&bytes).into_owned()
}
