//! One input, run on the original and on its variants.

use crate::claims::Claims;
use crate::promise::{Breach, Ending, Verdict};
use crate::variant::Variant;

/// The runs of one program on one input.
#[derive(Clone, Debug)]
pub struct Trial {
    /// The input: the path of a file, generated JSON, or a generated call of an export.
    pub input: String,
    /// Whether it is such a call.
    pub is_call: bool,
    /// How the original ended.
    pub original: Ending,
    /// How the others did.
    pub rows: Vec<Row>,
}

/// The run of one variant.
#[derive(Clone, Debug)]
pub struct Row {
    /// Which one.
    pub variant: Variant,
    /// How it ended, or why it could not run.
    pub ending: Result<Ending, String>,
    /// Whether it kept its promise.
    pub verdict: Verdict,
}

impl Row {
    pub(super) fn judged(
        variant: Variant,
        original: &Ending,
        ending: Result<Ending, String>,
        endless: bool,
    ) -> Row {
        let verdict = match &ending {
            Ok(ending) => variant.promise().judge(original, ending, endless),
            Err(_) => Verdict::Broken(Breach::NoRun),
        };
        Row { variant, ending, verdict }
    }

    /// The row of `lcon check`. `breach` says how the original contradicts the claims.
    pub(super) fn claimed(
        claims: Result<&Claims, String>,
        original: &Ending,
        breach: impl FnOnce(&Claims) -> Option<Breach>,
    ) -> Row {
        let (ending, breach) = match claims {
            Ok(Claims { refutation: Some(call), .. }) => {
                (Err(call.clone()), Some(Breach::SafeIsBlamed))
            }
            Ok(claims) => (Ok(original.clone()), breach(claims)),
            Err(why) => (Err(why), Some(Breach::NoRun)),
        };
        Row {
            variant: Variant::Checked,
            ending,
            verdict: breach.map_or(Verdict::Kept, Verdict::Broken),
        }
    }
}

impl Trial {
    /// The first variant that broke its promise, and how.
    pub fn breach(&self) -> Option<(Variant, Breach)> {
        self.rows.iter().find_map(|row| match row.verdict {
            Verdict::Broken(breach) => Some((row.variant, breach)),
            _ => None,
        })
    }
}
