//! Offsets in a text, and the positions that a client counts.

use calculus::Span;
use lsp_types::{Position, Range};
use script::Source;

/// What a client counts within a line.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Encoding {
    Utf8,
    Utf16,
    Utf32,
}

impl Encoding {
    pub const ALL: [Encoding; 3] = [Encoding::Utf8, Encoding::Utf16, Encoding::Utf32];

    pub fn name(self) -> &'static str {
        match self {
            Encoding::Utf8 => "utf-8",
            Encoding::Utf16 => "utf-16",
            Encoding::Utf32 => "utf-32",
        }
    }

    fn width(self, text: &str) -> usize {
        match self {
            Encoding::Utf8 => text.len(),
            Encoding::Utf16 => text.encode_utf16().count(),
            Encoding::Utf32 => text.chars().count(),
        }
    }

    /// The offset of a column, within the first line of `text` and at the start of a character.
    fn advance(self, text: &str, column: usize) -> usize {
        let mut passed = 0;
        let stop = text.char_indices().find(|(at, character)| {
            passed += self.width(&text[*at..at + character.len_utf8()]);
            passed > column || matches!(character, '\n' | '\r')
        });
        stop.map_or(text.len(), |(at, _)| at)
    }

    /// The offset of a position in a text as the client has it.
    pub fn offset(self, raw: &str, Position { line, character }: Position) -> usize {
        let start = line_starts(raw).nth(line as usize).unwrap_or(raw.len());
        start + self.advance(&raw[start..], character as usize)
    }
}

fn line_starts(text: &str) -> impl Iterator<Item = usize> {
    let breaks =
        text.match_indices(['\n', '\r']).filter(|(at, _)| !text[*at..].starts_with("\r\n"));
    [0].into_iter().chain(breaks.map(|(at, _)| at + 1))
}

/// A text as the command would read it: with no byte-order mark, and with `\n` between lines.
#[derive(Debug, PartialEq, Eq)]
pub struct Text {
    string: String,
    starts: Vec<usize>,
    /// The columns that the client counts for a byte-order mark.
    margin: usize,
    encoding: Encoding,
}

impl Text {
    pub fn new(raw: &str, encoding: Encoding) -> Text {
        let margin = encoding.width(&raw[..raw.len() - raw.trim_start_matches('\u{feff}').len()]);
        let string = Source::new("", raw).text().to_owned();
        // Bytes are counted at once, however long a line is.
        let encoding = if string.is_ascii() { Encoding::Utf8 } else { encoding };
        Text { starts: line_starts(&string).collect(), string, margin, encoding }
    }

    pub fn as_str(&self) -> &str {
        &self.string
    }

    pub fn under(&self, span: Span) -> &str {
        self.string.get(span.range()).unwrap_or_default()
    }

    fn margin(&self, line: usize) -> usize {
        if line == 0 { self.margin } else { 0 }
    }

    pub fn offset(&self, Position { line, character }: Position) -> usize {
        let start = self.starts.get(line as usize).copied().unwrap_or(self.string.len());
        let column = (character as usize).saturating_sub(self.margin(line as usize));
        start + self.encoding.advance(&self.string[start..], column)
    }

    pub fn position(&self, offset: usize) -> Position {
        let offset = self.string.floor_char_boundary(offset);
        let line = self.starts.partition_point(|start| *start <= offset) - 1;
        let column =
            self.margin(line) + self.encoding.width(&self.string[self.starts[line]..offset]);
        Position { line: line as u32, character: column as u32 }
    }

    pub fn range(&self, span: Span) -> Range {
        Range { start: self.position(span.range().start), end: self.position(span.range().end) }
    }

    /// The line that holds an offset, up to there.
    pub fn line_before(&self, offset: usize) -> &str {
        &self.string[self.starts[self.position(offset).line as usize]..offset]
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn positions_follow_the_client() {
        let raw = "\u{feff}é😀x\r\nλ\ry";
        for (encoding, column) in Encoding::ALL.into_iter().zip([9, 4, 3]) {
            let (text, x) = (Text::new(raw, encoding), Position { line: 0, character: column });
            assert_eq!(text.as_str(), "é😀x\nλ\ny");
            assert_eq!((text.position(6), text.offset(x), encoding.offset(raw, x)), (x, 6, 9));
            assert_eq!(text.position(11), Position { line: 2, character: 0 });
        }
    }

    #[test]
    fn positions_outside_the_text_are_brought_in() {
        let offset =
            |line, character| Encoding::Utf16.offset("😀\r\nb", Position { line, character });
        assert_eq!([offset(0, 1), offset(0, 99), offset(1, 99), offset(9, 0)], [0, 4, 7, 7]);
    }
}
