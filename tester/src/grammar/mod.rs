//! Programs from grammars. The grammars are data, in `tester/grammars`, whose README has the
//! notation. `read` parses one, `expand` draws from it at random, and `census` lists all that it
//! derives, by size.

mod census;
mod expand;
mod read;

pub use census::Census;

use crate::code::{self, Part};
use crate::sketch::{MAIN, Module};
use std::sync::LazyLock;

macro_rules! grammars {
    ($($name:ident: $($file:literal)+;)*) => {$(
        pub static $name: LazyLock<Grammar> = LazyLock::new(|| {
            Grammar::read(concat!($(include_str!(concat!("../../grammars/", $file, ".txt"))),+))
        });
    )*};
}

grammars! {
    SMALL: "small";
    KNOTS: "common" "knots";
    RACES: "common" "races";
    MODULES: "common" "modules";
    DATA: "common" "data";
    RELATIONS: "common" "relations";
    LOOPS: "common" "loops";
}

pub struct Grammar {
    rules: Vec<Rule>,
}

/// The place of a rule in its grammar.
type RuleId = usize;

#[derive(Default)]
struct Rule {
    /// Empty for a choice that is written inside a template.
    name: &'static str,
    /// What its text is to the shrinker; none for a fragment.
    part: Option<Part>,
    params: Vec<&'static str>,
    /// Within one program, all rules of a family take the alternative at the same place.
    family: Option<&'static str>,
    /// The words whose mention brings it to the head of a module, if it is a stock declaration.
    supplies: Vec<&'static str>,
    alternatives: Vec<Alternative>,
}

struct Alternative {
    weight: u32,
    template: Template,
}

type Template = Vec<Piece>;

enum Piece {
    Text(String),
    /// The argument at this place.
    Param(usize),
    Call(RuleId, Vec<Template>),
}

impl Grammar {
    fn named(&self, name: &str) -> RuleId {
        let found = self.rules.iter().position(|rule| rule.name == name);
        found.unwrap_or_else(|| panic!("the grammar has no rule `{name}`"))
    }

    /// Cuts a text at its `--- NAME` lines, and gives each module the stock that it mentions.
    fn modules(&self, text: &str, mut spell: impl FnMut(RuleId) -> String) -> Vec<Module> {
        let mut sections = text.split("--- ");
        let main = sections.next().map(|text| (MAIN, text));
        let named = sections.filter_map(|section| section.split_once('\n'));
        let stocked = |(name, text): (&str, &str)| {
            let mut text = text.to_string();
            for (id, rule) in self.rules.iter().enumerate().rev() {
                if rule.supplies.iter().any(|word| code::mentions(&text, word)) {
                    text.insert_str(0, &spell(id));
                }
            }
            Module { name: name.into(), text }
        };
        main.into_iter().chain(named).map(stocked).collect()
    }
}

impl Rule {
    fn marked(&self, text: String) -> String {
        match self.part {
            Some(Part::Optional) => code::optional!("{text}\n"),
            Some(part) => code::enclosed(part, &text),
            None => text,
        }
    }
}
