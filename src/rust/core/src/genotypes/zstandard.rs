//! Zstandard (RFC 8878), in which PLINK 2 compresses large lists of variants.
//!
//! A file is a run of frames. The crate decodes one, and leaves its checksum to the caller.

use std::io::{self, BufRead, Read};

use ruzstd::frame::ReadFrameHeaderError;
use ruzstd::frame_decoder::FrameDecoderError;
use ruzstd::{BlockDecodingStrategy, FrameDecoder};

/// A frame of data, or a skippable one, with which parallel compressors begin.
pub(super) fn is_zstandard(header: &[u8]) -> bool {
    matches!(
        header,
        [0x28, 0xb5, 0x2f, 0xfd, ..] | [0x50..=0x5f, 0x2a, 0x4d, 0x18, ..]
    )
}

pub(super) struct ZstandardReader<R> {
    input: R,
    frame: FrameDecoder,
}

fn damaged(cause: FrameDecoderError) -> io::Error {
    match cause {
        FrameDecoderError::WindowSizeTooBig { .. } => io::Error::new(
            io::ErrorKind::OutOfMemory,
            "needs a Zstandard window of over 100 MB, which is the limit. Compress it again \
             without --long or --ultra",
        ),
        _ => io::Error::new(
            io::ErrorKind::InvalidData,
            "a Zstandard frame cannot be decoded",
        ),
    }
}

impl<R: BufRead> ZstandardReader<R> {
    pub fn new(input: R) -> Self {
        Self {
            input,
            frame: FrameDecoder::new(),
        }
    }

    fn start_frame(&mut self) -> io::Result<()> {
        match self.frame.reset(&mut self.input) {
            Err(FrameDecoderError::ReadFrameHeaderError(ReadFrameHeaderError::SkipFrame {
                length,
                ..
            })) => {
                let mut skipped = (&mut self.input).take(length.into());
                if io::copy(&mut skipped, &mut io::sink())? < length.into() {
                    return Err(io::ErrorKind::UnexpectedEof.into());
                }
                Ok(())
            }
            started => started.map_err(damaged),
        }
    }

    fn check_finished_frame(&self) -> io::Result<()> {
        let stated = self.frame.get_checksum_from_data();
        if stated.is_some() && stated != self.frame.get_calculated_checksum() {
            let problem = "a frame fails its checksum";
            return Err(io::Error::new(io::ErrorKind::InvalidData, problem));
        }
        Ok(())
    }
}

impl<R: BufRead> Read for ZstandardReader<R> {
    fn read(&mut self, into: &mut [u8]) -> io::Result<usize> {
        while self.frame.can_collect() == 0 {
            if !self.frame.is_finished() {
                self.frame
                    .decode_blocks(&mut self.input, BlockDecodingStrategy::UptoBlocks(1))
                    .map_err(damaged)?;
                continue;
            }
            self.check_finished_frame()?;
            if self.input.fill_buf()?.is_empty() {
                return Ok(0);
            }
            self.start_frame()?;
        }
        self.frame.read(into)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// One raw block, in a frame without a checksum.
    fn frame(text: &[u8]) -> Vec<u8> {
        let size = text.len() as u8;
        [&[0x28, 0xb5, 0x2f, 0xfd, 0, 0, size << 3 | 1, 0, 0], text].concat()
    }

    fn decoded(bytes: &[u8]) -> io::Result<Vec<u8>> {
        let mut text = Vec::new();
        ZstandardReader::new(bytes).read_to_end(&mut text)?;
        Ok(text)
    }

    #[test]
    fn every_frame_is_read_and_a_cut_one_is_an_error() {
        let skippable = [0x50, 0x2a, 0x4d, 0x18, 2, 0, 0, 0, 7, 7];
        let parts = [&skippable[..], &frame(b"one "), &skippable, &frame(b"two")];
        let file = parts.concat();
        assert_eq!(decoded(&file).unwrap(), b"one two");
        let between_frames = [10, 23, 33];
        for end in (1..file.len()).filter(|end| !between_frames.contains(end)) {
            assert!(decoded(&file[..end]).is_err(), "cut at {end}");
        }
    }
}
