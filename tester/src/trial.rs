//! One input, run on the original and on its variants.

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

    /// The row of `lcon check`, given how the original contradicts it, or why it gave no verdicts.
    pub(super) fn claimed(original: &Ending, breach: Result<Option<Breach>, String>) -> Row {
        let verdict = breach.clone().unwrap_or(Some(Breach::NoRun));
        let verdict = verdict.map_or(Verdict::Kept, Verdict::Broken);
        Row { variant: Variant::Checked, ending: breach.map(|_| original.clone()), verdict }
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
