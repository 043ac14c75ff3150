//! Refusals.

use calculus::{Diagnostic, Sources};
use std::fmt;

/// Why a program, an input or a request is refused. It displays on one line.
#[derive(Clone, Debug)]
pub struct Invalid(Box<calculus::Invalid>);

impl Invalid {
    /// A refusal that cites no source.
    pub fn new(message: impl Into<String>) -> Invalid {
        let diagnostic = Diagnostic::error(message);
        Invalid(Box::new(calculus::Invalid { sources: Sources::default(), diagnostic }))
    }

    /// The whole message, with the source quoted.
    pub fn render(&self, colour: bool) -> String {
        self.0.diagnostic.render(&self.0.sources, colour)
    }
}

impl From<Box<calculus::Invalid>> for Invalid {
    fn from(invalid: Box<calculus::Invalid>) -> Invalid {
        Invalid(invalid)
    }
}

impl fmt::Display for Invalid {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let calculus::Invalid { sources, diagnostic } = &*self.0;
        f.write_str(&diagnostic.summary(sources))?;
        diagnostic.notes.iter().try_for_each(|note| write!(f, "; {note}"))
    }
}

impl std::error::Error for Invalid {}
