//! The JSON fields that several commands share.

use lcon::{Counts, Invalid, Outcome};
use search::{Counterexample, Stimulus};
use serde_json::{Value, json};

/// The JSON fields that say how a run ended.
pub fn outcome_json(outcome: &Outcome) -> Value {
    match outcome {
        Outcome::Value(value) => json!({"outcome": "value", "value": value}),
        Outcome::Blame { label, party } => {
            json!({"outcome": "blame", "label": label, "party": party.to_string()})
        }
        Outcome::Error(message) => json!({"outcome": "error", "message": message}),
        Outcome::Limit(message) => json!({"outcome": "limit", "message": message}),
    }
}

/// The JSON fields that say how a run ended, and what its checks cost.
pub fn ending_json(outcome: &Outcome, counts: Counts) -> Value {
    let mut json = outcome_json(outcome);
    json["checks"] = counts.checks.into();
    json["nodes"] = counts.nodes.into();
    json
}

/// The JSON fields of a refusal.
pub fn refusal_json(invalid: &Invalid) -> Value {
    json!({"outcome": "invalid", "message": invalid.to_string()})
}

/// The JSON fields of a run that blames a program's own code.
pub fn counterexample_json(
    Counterexample { label, party, stimulus, .. }: &Counterexample,
) -> Value {
    let (key, text) = match stimulus {
        Stimulus::Call(call) => ("call", call),
        Stimulus::Input(input) => ("input", input),
    };
    json!({"label": label, "party": party.to_string(), key: text})
}
