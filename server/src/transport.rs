//! Messages to and from the client.

use crate::session::Event;
use lsp_server::{ErrorCode, Message, Notification, Request, RequestId, Response};
use serde::Serialize;
use serde_json::{Value, json};
use std::io::{self, BufReader, Read, Write};
use std::sync::mpsc::Sender;
use std::thread;

/// Reads messages on a thread of its own. Unlike the library's, it goes on after a malformed one.
pub fn listen(input: impl Read + Send + 'static, events: Sender<Event>) -> io::Result<()> {
    /// Tells of the end of the input, however that comes.
    struct Closing(Sender<Event>);

    impl Drop for Closing {
        fn drop(&mut self) {
            _ = self.0.send(Event::Closed);
        }
    }

    let listen = move || {
        let (mut input, events) = (BufReader::new(input), Closing(events));
        loop {
            let event = match Message::read(&mut input) {
                Ok(Some(message)) => Event::Message(message),
                Err(error) if error.kind() == io::ErrorKind::InvalidData => Event::Malformed(error),
                Ok(None) | Err(_) => return,
            };
            if events.0.send(event).is_err() {
                return;
            }
        }
    };
    thread::Builder::new().name("input".into()).spawn(listen).map(drop)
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

    /// Tells of a message that is ignored, and that has no `id` to answer to.
    pub fn complain(&mut self, why: &str) -> io::Result<()> {
        let message = calculus::value::abridge(why, 300);
        self.notify("window/logMessage", json!({"type": 1, "message": message}))
    }
}
