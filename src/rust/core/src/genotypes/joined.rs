//! Several sources as one, such as a file for each chromosome.

use super::block::{Block, Cursor, Source};
use crate::error::Result;

pub struct Part<'a> {
    pub source: Box<dyn Source + 'a>,
    /// For each of the joined samples, its place in this source; `None` if they are the same.
    pub order: Option<Vec<Option<usize>>>,
}

pub struct Joined<'a> {
    pub parts: Vec<Part<'a>>,
    pub samples: usize,
    /// Each marker's part, and its place there.
    pub places: Vec<(usize, usize)>,
}

impl Source for Joined<'_> {
    fn samples(&self) -> usize {
        self.samples
    }

    fn open(&self) -> Result<Box<dyn Cursor + '_>> {
        Ok(Box::new(JoinedCursor {
            joined: self,
            open: None,
        }))
    }

    fn is_seekable(&self) -> bool {
        self.parts.iter().all(|part| part.source.is_seekable())
    }
}

struct JoinedCursor<'a> {
    joined: &'a Joined<'a>,
    /// The part that is being read.
    open: Option<(usize, Box<dyn Cursor + 'a>, Block)>,
}

impl Cursor for JoinedCursor<'_> {
    fn load(&mut self, markers: &[usize], block: &mut Block) -> Result<()> {
        let mut slot = 0;
        while slot < markers.len() {
            let number = self.joined.places[markers[slot]].0;
            let Part { source, order } = &self.joined.parts[number];
            let places = markers[slot..]
                .iter()
                .map(|&marker| self.joined.places[marker]);
            let within: Vec<usize> = places
                .map_while(|(part, place)| (part == number).then_some(place))
                .collect();
            let (_, cursor, own) = match &mut self.open {
                Some(open) if open.0 == number => open,
                other => other.insert((number, source.open()?, Block::new(source.samples()))),
            };
            cursor.load(&within, own)?;
            for from in 0..within.len() {
                block.copy_marker(slot + from, own, from, order.as_deref());
            }
            slot += within.len();
        }
        Ok(())
    }
}
