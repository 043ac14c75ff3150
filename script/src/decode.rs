//! Bytes to text, for files as people save them.

/// Reads UTF-8 or UTF-16, drops a byte-order mark, and ends every line with `\n`.
pub fn decode(bytes: Vec<u8>) -> Result<String, String> {
    Encoding::of(&bytes)?.decode(bytes, 1).map(normalise)
}

#[derive(Clone, Copy)]
pub enum Encoding {
    Utf8,
    Utf16(Order),
}

impl Encoding {
    /// The encoding of a text that starts with these bytes.
    pub fn of(start: &[u8]) -> Result<Encoding, String> {
        match start {
            [0xff, 0xfe, 0, 0, ..]
            | [0, 0, 0xfe, 0xff, ..]
            | [0, 0, 0, 1..=0xff, ..]
            | [1..=0xff, 0, 0, 0, ..] => Err(resave("it is in UTF-32")),
            [0x1f, 0x8b, ..] => Err("it is compressed with gzip; unpack it first".into()),
            [b'P', b'K', 3, 4, ..] => Err("it is a zip archive, not plain text".into()),
            _ => Ok(byte_order(start).map_or(Encoding::Utf8, Encoding::Utf16)),
        }
    }

    /// The bytes of a unit.
    pub fn width(self) -> usize {
        match self {
            Encoding::Utf8 => 1,
            Encoding::Utf16(_) => 2,
        }
    }

    /// The first unit of `bytes`, if they hold a whole one.
    pub fn unit(self, bytes: &[u8]) -> Option<u16> {
        match self {
            Encoding::Utf8 => bytes.first().copied().map(u16::from),
            Encoding::Utf16(order) => bytes.first_chunk().copied().map(order),
        }
    }

    /// Reads whole lines, of which the first has the number `line`.
    pub fn decode(self, bytes: Vec<u8>, line: usize) -> Result<String, String> {
        match self {
            Encoding::Utf8 => utf8(bytes, line),
            Encoding::Utf16(order) => utf16(&bytes, order, line),
        }
    }
}

/// Drops a byte-order mark, and ends every line with `\n`.
pub fn normalise(mut text: String) -> String {
    text.drain(..text.len() - text.trim_start_matches('\u{feff}').len());
    match text.contains('\r') {
        true => text.replace("\r\n", "\n").replace('\r', "\n"),
        false => text,
    }
}

/// Reads one unit of UTF-16.
type Order = fn([u8; 2]) -> u16;

/// The order of the bytes, if they are UTF-16. Without a mark it shows by the start of the text:
/// after any spaces and `λ` there comes an ASCII character, whose zero byte no UTF-8 text has.
fn byte_order(bytes: &[u8]) -> Option<Order> {
    let units = |order: Order| bytes.as_chunks().0.iter().copied().map(order);
    let is_ascii = |unit: &u16| (1..0x80).contains(unit);
    let may_lead = |unit: &u16| {
        let leads = |c: char| !c.is_ascii() && (c == 'λ' || c.is_whitespace());
        char::from_u32((*unit).into()).is_some_and(leads)
    };
    let fits = |order: &Order| {
        units(*order).find(|unit| !may_lead(unit)).is_some_and(|unit| is_ascii(&unit))
    };
    let orders: [Order; 2] = [u16::from_be_bytes, u16::from_le_bytes];
    let marked = orders.into_iter().find(|order| units(*order).next() == Some(0xfeff));
    // A wide space in one order is `0` in the other.
    let ascii = |order: &Order| units(*order).take(256).filter(is_ascii).count();
    marked.or_else(|| orders.into_iter().filter(fits).max_by_key(ascii))
}

fn utf8(bytes: Vec<u8>, line: usize) -> Result<String, String> {
    String::from_utf8(bytes).map_err(|error| {
        let (good, bad) = error.as_bytes().split_at(error.utf8_error().valid_up_to());
        let place = end_of(String::from_utf8_lossy(good).into_owned(), line);
        resave(&format!(
            "it is not UTF-8 or UTF-16: the byte {:#04X} at {place} suggests a legacy encoding \
             such as Latin-1 or Windows-1252",
            bad[0]
        ))
    })
}

fn utf16(bytes: &[u8], unit: Order, line: usize) -> Result<String, String> {
    let (pairs, odd) = bytes.as_chunks();
    let broken = |text| resave(&format!("its UTF-16 is broken at {}", end_of(text, line)));
    let mut text = String::with_capacity(pairs.len());
    for decoded in char::decode_utf16(pairs.iter().copied().map(unit)) {
        match decoded {
            Ok(c) => text.push(c),
            Err(_) => return Err(broken(text)),
        }
    }
    if odd.is_empty() { Ok(text) } else { Err(broken(text)) }
}

fn end_of(text: String, first_line: usize) -> String {
    let text = normalise(text);
    let last = text.rsplit('\n').next().unwrap_or_default();
    format!("line {}, column {}", text.matches('\n').count() + first_line, last.chars().count() + 1)
}

fn resave(cause: &str) -> String {
    format!("{cause}; save it as UTF-8")
}
