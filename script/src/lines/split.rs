//! Cuts a stream into lines, and never waits for a byte that the next line does not need.

use crate::decode::Encoding;
use crate::disk::{describe, too_large};
use std::io::{ErrorKind, Read};

/// The bytes that are asked for at a time.
const CHUNK: usize = 64 << 10;

const LF: u8 = b'\n';
const CR: u8 = b'\r';

pub struct Splitter {
    /// None once it has ended.
    stream: Option<Box<dyn Read + Send>>,
    /// None until the first bytes tell it.
    encoding: Option<Encoding>,
    /// It starts at a whole unit.
    buffer: Vec<u8>,
    /// The bytes of the stream before the buffer.
    passed: u64,
    /// Where the next line starts, and how far it is known to have no end.
    start: usize,
    searched: usize,
    /// The lines so far.
    count: usize,
    /// Whether the last line ended in CR, so that an LF may still belong to it.
    after_cr: bool,
    /// The most bytes of a line, and whether the next one has more. They are not kept.
    longest: u64,
    is_too_long: bool,
}

/// A line without its end.
pub struct Cut {
    pub number: usize,
    /// The bytes of the stream up to the next line.
    pub end: u64,
    encoding: Encoding,
    bytes: Result<Vec<u8>, String>,
}

impl Cut {
    pub fn decode(self) -> Result<String, String> {
        self.encoding.decode(self.bytes?, self.number)
    }
}

impl Splitter {
    pub fn new(stream: Box<dyn Read + Send>, longest: u64) -> Splitter {
        Splitter {
            stream: Some(stream),
            encoding: None,
            buffer: Vec::new(),
            passed: 0,
            start: 0,
            searched: 0,
            count: 0,
            after_cr: false,
            longest,
            is_too_long: false,
        }
    }

    /// The next line, however long it takes to come. None at the end, and after an error.
    pub fn wait(&mut self) -> Result<Option<Cut>, String> {
        loop {
            match self.ready() {
                None if self.stream.is_some() => self.read().inspect_err(|_| {
                    (self.stream, self.encoding) = (None, None);
                })?,
                cut => return Ok(cut),
            }
        }
    }

    /// The next line, if all of it has been read.
    pub fn ready(&mut self) -> Option<Cut> {
        let encoding = self.encoding?;
        let width = encoding.width();
        if self.after_cr
            && let Some(unit) = encoding.unit(&self.buffer[self.start..])
        {
            self.start += if unit == u16::from(LF) { width } else { 0 };
            (self.searched, self.after_cr) = (self.start, false);
        }
        while let Some(distance) = memchr::memchr2(LF, CR, &self.buffer[self.searched..]) {
            let at = (self.searched + distance) & !(width - 1);
            let Some(unit) = encoding.unit(&self.buffer[at..]) else { break };
            self.searched = at + width;
            if unit == u16::from(LF) || unit == u16::from(CR) {
                self.after_cr = unit == u16::from(CR);
                return Some(self.cut(encoding, at, at + width));
            }
        }
        let end = self.buffer.len();
        self.searched = end & !(width - 1);
        let is_last = self.stream.is_none() && (self.start < end || self.is_too_long);
        is_last.then(|| self.cut(encoding, end, end))
    }

    fn cut(&mut self, encoding: Encoding, end: usize, next: usize) -> Cut {
        let bytes = &self.buffer[self.start..end];
        let bytes = match self.is_too_long || bytes.len() as u64 > self.longest {
            true => Err(too_large(&format!("line {}", self.count + 1), self.longest)),
            false => Ok(bytes.to_vec()),
        };
        (self.start, self.searched, self.is_too_long) = (next, next, false);
        self.count += 1;
        Cut { number: self.count, end: self.passed + next as u64, encoding, bytes }
    }

    /// Forgets what has been cut, and reads once.
    fn read(&mut self) -> Result<(), String> {
        if (self.searched - self.start) as u64 > self.longest {
            (self.start, self.is_too_long) = (self.searched, true);
        }
        if self.start > 0 {
            self.buffer.drain(..self.start);
            self.buffer.shrink_to(4 * CHUNK);
            self.passed += self.start as u64;
            (self.start, self.searched) = (0, self.searched - self.start);
        }
        let (Some(stream), kept) = (&mut self.stream, self.buffer.len()) else { return Ok(()) };
        self.buffer.resize(kept + CHUNK, 0);
        let read = stream.read(&mut self.buffer[kept..]);
        self.buffer.truncate(kept + read.as_ref().unwrap_or(&0));
        match read {
            Ok(0) => self.stream = None,
            Err(error) if error.kind() != ErrorKind::Interrupted => return Err(describe(error)),
            _ => {}
        }
        // Four bytes tell the encoding, and so does a shorter line, since it has no zero byte.
        let is_told = matches!(self.buffer[..], [_, _, _, _, ..] | [1..=0xff, .., LF | CR]);
        if self.encoding.is_none() && (is_told || self.stream.is_none()) {
            self.encoding = Some(Encoding::of(&self.buffer)?);
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use std::io::{self, Cursor};

    /// Gives so many bytes at a time.
    struct Drip(Cursor<Vec<u8>>, usize);

    impl Read for Drip {
        fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
            self.0.read(&mut buffer[..self.1])
        }
    }

    fn lines(bytes: &[u8], drip: usize, longest: u64) -> Vec<Option<String>> {
        let mut splitter = Splitter::new(Box::new(Drip(Cursor::new(bytes.into()), drip)), longest);
        std::iter::from_fn(|| splitter.wait().unwrap()).map(|cut| cut.decode().ok()).collect()
    }

    #[test]
    fn lines_are_the_same_however_the_bytes_arrive() {
        // U+010A and U+0D0A hold the bytes of line ends.
        let expected = ["", "\u{10a}\u{d0a}", "", "😀", "", "", "2"];
        for first in ["1", "\u{feff}", "\u{feff}1", ""] {
            let text = format!("{first}\r\n\u{10a}\u{d0a}\n\r😀\r\r\n\n2");
            let utf16 = |order: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(order).collect();
            let expected: Vec<_> =
                [first].iter().chain(&expected[1..]).map(|line| Some(line.to_string())).collect();
            for bytes in
                [text.clone().into_bytes(), utf16(u16::to_le_bytes), utf16(u16::to_be_bytes)]
            {
                for drip in [1, 2, 3, 5, 100] {
                    assert_eq!(lines(&bytes, drip, 100), expected, "{bytes:?} by {drip}");
                }
            }
        }
    }

    #[test]
    fn a_line_that_is_too_long_is_passed_over() {
        for drip in [1, 3, 100] {
            let found = lines(b"1234\n12345\r\n12\n123456789012345", drip, 4);
            assert_eq!(found, [Some("1234".into()), None, Some("12".into()), None]);
        }
    }
}
