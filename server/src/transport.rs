//! Messages to and from the client.
//!
//! The library's own transport stops at the first message that it cannot read. This one mends what
//! it can, since a lost edit would have the server judge another text than the user sees.

use crate::session::Event;
use calculus::value::abridge;
use lsp_server::{ErrorCode, Message, Notification, Request, RequestId, Response};
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};
use std::io::{self, BufRead, BufReader, Read, Write};
use std::sync::mpsc::Sender;
use std::thread;

/// Something that is no message.
pub struct Malformed {
    /// Null if it has none.
    id: Value,
    code: ErrorCode,
    why: String,
}

/// Reads messages on a thread of its own.
pub fn listen(input: impl Read + Send + 'static, events: Sender<Event>) -> io::Result<()> {
    let listen = move || {
        let mut input = BufReader::new(input);
        let bodies = std::iter::from_fn(|| body(&mut input));
        let all = bodies.map(|body| parse(&body).map_or_else(Event::Malformed, Event::Message));
        all.chain([Event::Closed]).all(|event| events.send(event).is_ok())
    };
    thread::Builder::new().name("input".into()).spawn(listen).map(drop)
}

/// The next body that has its length before it; none at the end of the input.
fn body(input: &mut impl BufRead) -> Option<Vec<u8>> {
    let mut length = None;
    loop {
        let mut line = Vec::new();
        input.read_until(b'\n', &mut line).ok().filter(|read| *read > 0)?;
        let header = String::from_utf8_lossy(&line).to_ascii_lowercase();
        if let Some((_, value)) = header.rsplit_once("content-length:") {
            length = value.trim().parse().ok();
        } else if let (Some(length), "") = (length, header.trim()) {
            let mut body = Vec::new();
            let read = input.take(length).read_to_end(&mut body).ok()?;
            return (read as u64 == length).then_some(body);
        }
    }
}

fn parse(body: &[u8]) -> Result<Message, Malformed> {
    let text = String::from_utf8_lossy(body);
    let value = serde_json::from_str(&text).or_else(|_| serde_json::from_str(&paired(&text)));
    let value: Value = value.map_err(|error| Malformed {
        id: Value::Null,
        code: ErrorCode::ParseError,
        why: error.to_string(),
    })?;
    let message = match (value.get("id"), value.get("method")) {
        (Some(_), Some(_)) => Request::deserialize(&value).map(Message::from),
        (Some(_), None) => Response::deserialize(&value).map(Message::from),
        (None, _) => Notification::deserialize(&value).map(Message::from),
    };
    let (id, code) = (value["id"].clone(), ErrorCode::InvalidRequest);
    message.map_err(|error| Malformed { id, code, why: error.to_string() })
}

/// JSON with U+FFFD, which is as wide, for each half of a surrogate pair that stands alone.
fn paired(json: &str) -> String {
    let unit = |text: &str| u16::from_str_radix(text.strip_prefix("\\u")?.get(..4)?, 16).ok();
    let (mut mended, mut rest) = (String::new(), json);
    while let Some(at) = rest.find('\\') {
        let (plain, escape) = rest.split_at(at);
        let (length, stand_in) = match (unit(escape), escape.get(6..).and_then(unit)) {
            (Some(0xd800..0xdc00), Some(0xdc00..0xe000)) => (12, None),
            (Some(0xd800..0xe000), _) => (6, Some("\\ufffd")),
            _ => (if escape.starts_with("\\\\") { 2 } else { 1 }, None),
        };
        mended.extend([plain, stand_in.unwrap_or(&escape[..length])]);
        rest = &escape[length..];
    }
    mended + rest
}

/// The way to the client.
pub struct Client<'o> {
    output: Box<dyn Write + 'o>,
    requests: i32,
}

impl<'o> Client<'o> {
    pub fn new(output: Box<dyn Write + 'o>) -> Client<'o> {
        Client { output, requests: 0 }
    }

    pub fn notify(&mut self, method: &str, params: impl Serialize) -> io::Result<()> {
        Message::from(Notification::new(method.into(), params)).write(&mut self.output)
    }

    /// A request whose answer is of no interest.
    pub fn ask(&mut self, method: &str) -> io::Result<()> {
        self.requests = self.requests.wrapping_add(1);
        Message::from(Request::new(self.requests.into(), method.into(), ())).write(&mut self.output)
    }

    pub fn answer(&mut self, id: RequestId, result: Value) -> io::Result<()> {
        Message::from(Response::new_ok(id, result)).write(&mut self.output)
    }

    pub fn refuse(&mut self, id: RequestId, code: ErrorCode, why: &str) -> io::Result<()> {
        Message::from(Response::new_err(id, code as i32, why.into())).write(&mut self.output)
    }

    /// The library's responses cannot have a null `id`.
    pub fn reject(&mut self, Malformed { id, code, why }: Malformed) -> io::Result<()> {
        let error = json!({"code": code as i32, "message": abridge(&why, 300)});
        let body = json!({"jsonrpc": "2.0", "id": id, "error": error}).to_string();
        write!(self.output, "Content-Length: {}\r\n\r\n{body}", body.len())?;
        self.output.flush()
    }

    /// Tells of a notification that is ignored.
    pub fn complain(&mut self, why: &str) -> io::Result<()> {
        let message = abridge(why, 300);
        self.notify("window/logMessage", json!({"type": 1, "message": message}))
    }
}
