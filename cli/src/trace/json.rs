//! A trace as JSON.

use super::{Entry, Shown, Trace};
use crate::output::ending_json;
use calculus::step::{Form, Truths};
use serde_json::{Value, json};

impl Trace {
    pub fn json(&self) -> Value {
        let mut json = ending_json(&self.run.outcome, self.run.counts);
        json["verdict"] = self.verdict.as_str().into();
        json["length"] = self.steps.into();
        json["steps"] = self.entries.iter().map(Entry::json).collect();
        json
    }
}

impl Entry {
    pub fn json(&self) -> Value {
        match self {
            Entry::Step(shown) => shown.json(),
            Entry::Folded(steps, first) => json!({"folded": steps, "first": first.json()}),
            Entry::Cut(steps) => json!({"cut": steps}),
        }
    }
}

impl Shown {
    fn json(&self) -> Value {
        let roots = self
            .roots
            .iter()
            .map(|(root, label)| json!({"variable": root.to_string(), "label": label}));
        let added = self.added.iter().map(|(variable, form)| {
            let parts: Vec<_> = form.parts().map(|part| part.to_string()).collect();
            let form = match form {
                Form::Outcome(true) => "true",
                Form::Outcome(false) => "false",
                Form::Link(_, link, _) => link.sign(),
                Form::Inversion(_) => "!",
                Form::Lend(..) => "lend",
            };
            json!({"variable": variable.to_string(), "form": form, "parts": parts})
        });
        let changed = self.changed.iter().map(|(variable, Truths { subject, context })| {
            json!({"variable": variable.to_string(), "subject": subject, "context": context})
        });
        json!({
            "step": self.number,
            "rule": self.rule.name(),
            "place": self.place,
            "redex": self.step.redex,
            "reduct": self.step.reduct,
            "roots": roots.collect::<Value>(),
            "added": added.collect::<Value>(),
            "changed": changed.collect::<Value>(),
            "note": self.note,
        })
    }
}
