//! How a text was saved, so that another can be saved in the same way.

use lcon::Source;

const MARK: &str = "\u{feff}";

pub struct Encoding {
    units: Units,
    has_mark: bool,
    /// What ends the first line.
    newline: &'static str,
}

#[derive(Clone, Copy)]
enum Units {
    Utf8,
    Utf16Le,
    Utf16Be,
}

impl Encoding {
    /// The encoding in which `bytes` are the text of `source`, if there is one.
    pub fn of(bytes: &[u8], source: &Source) -> Option<Encoding> {
        [Units::Utf8, Units::Utf16Le, Units::Utf16Be].into_iter().find_map(|units| {
            let raw = units.decode(bytes)?;
            let rest = raw.trim_start_matches(|c| c != '\r' && c != '\n');
            let newline = ["\r\n", "\r"].into_iter().find(|it| rest.starts_with(it));
            let (has_mark, newline) = (raw.starts_with(MARK), newline.unwrap_or("\n"));
            let is_same = Source::new(source.path(), raw).text() == source.text();
            is_same.then_some(Encoding { units, has_mark, newline })
        })
    }

    pub fn encode(&self, text: &str) -> Vec<u8> {
        let mark = if self.has_mark { MARK } else { "" };
        let text = format!("{mark}{}", text.replace('\n', self.newline));
        match self.units {
            Units::Utf8 => text.into_bytes(),
            Units::Utf16Le => text.encode_utf16().flat_map(u16::to_le_bytes).collect(),
            Units::Utf16Be => text.encode_utf16().flat_map(u16::to_be_bytes).collect(),
        }
    }
}

impl Units {
    fn decode(self, bytes: &[u8]) -> Option<String> {
        let unit = match self {
            Units::Utf8 => return String::from_utf8(bytes.into()).ok(),
            Units::Utf16Le => u16::from_le_bytes,
            Units::Utf16Be => u16::from_be_bytes,
        };
        char::decode_utf16(bytes.as_chunks().0.iter().copied().map(unit)).map(Result::ok).collect()
    }
}
