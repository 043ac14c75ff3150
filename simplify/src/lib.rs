//! Moves, evaluates, merges and drops contracts, and leaves the rest of a program alone.
//!
//! ```
//! use lcon_simplify::{Level, Options, simplify};
//!
//! let source = "fun plus(x, y) @ (Number, Number) -> Number = x + y; plus(1, input)";
//! let program = calculus::load_text(source).unwrap();
//! let simplified = simplify(program, &Options { level: Level::Baseline, ..Options::default() });
//! let text = calculus::print_program(&simplified.program, 80);
//! assert!(text.contains("plus(1, input @[!plus] Number) @[plus] Number"));
//! ```

mod analysis;
mod check;
mod driver;
mod logic;
mod options;
mod region;
mod rule;
mod rules;
mod world;

pub use check::*;
pub use logic::{Relation, Subcontracts};
pub use options::{Level, Options};
pub use rule::{Firing, Rule};

use analysis::{Clients, Shallow, analyse};
use calculus::term::Program;
use calculus::{Audience, Effects, with_deep_stack};
use logic::Logic;
use world::World;

/// A simplified program, and how it came about.
#[derive(Clone, Debug)]
pub struct Simplified {
    /// The result.
    pub program: Program,
    /// The rules that fired. Their terms are spelled out only if [`Options::explain`] is set.
    pub firings: Vec<Firing>,
    /// Where a budget ran out, in words.
    pub notes: Vec<String>,
}

/// Simplifies a program's contracts.
pub fn simplify(program: Program, options: &Options) -> Simplified {
    // A printed module reaches a shadowed built-in as `builtin.Name`, and cannot rename exports.
    let is_builtin = |var: &_| program.is_public(*var) && &*program.tables[*var].name == "builtin";
    if options.audience == Audience::Module && program.exports.iter().any(is_builtin) {
        let notes = vec!["a module that exports the name `builtin` is left as it is".into()];
        return Simplified { program, firings: Vec::new(), notes };
    }
    let is_open = options.audience == Audience::Module && program.has_exports();
    simplify_for(program, options, if is_open { Clients::Any } else { Clients::None })
}

fn simplify_for(program: Program, options: &Options, clients: Clients) -> Simplified {
    with_deep_stack(|| {
        let (written, mut has_contracts) = (program.tables.vars().len(), false);
        program.for_each_assertion(&mut |_| has_contracts = true);
        let mut simplified = match options.level {
            level if level == Level::None || !has_contracts => {
                return Simplified { program, firings: Vec::new(), notes: Vec::new() };
            }
            Level::Full if !options.without.contains(&Rule::Prove) => {
                rewrite_and_prove(program, options, clients)
            }
            _ => rewrite(&program, options),
        };
        driver::tidy(&mut simplified.program, written);
        simplified
    })
}

fn rewrite(program: &Program, options: &Options) -> Simplified {
    let effects = Effects::of(program);
    let logic = Logic::new(program, &effects);
    driver::rewrite(&World::new(program, options, &effects, &logic, None))
}

/// The rules bring each check to the call that needs it; only then is the program analysed.
fn rewrite_and_prove(mut program: Program, options: &Options, clients: Clients) -> Simplified {
    let shallow = Shallow::prepare(&mut program, options.audience);
    let first = rewrite(&program, options);
    let effects = Effects::of(&first.program);
    let logic = Logic::new(&first.program, &effects);
    let prove = |clients| {
        let facts = analyse(&first.program, &logic, &shallow, clients);
        let world = World::new(&first.program, options, &effects, &logic, Some(&facts));
        let mut second = driver::rewrite(&world);
        second.notes.extend(facts.note());
        (shallow.declare(&mut second.program), second)
    };
    // An export that is called without its contract can build an invalid node. So shallow checks
    // rest on clients not doing that, and nothing else is allowed to.
    let trusting =
        (clients == Clients::Any && !shallow.is_empty()).then(|| prove(Clients::Monitored));
    let (_, mut second) =
        trusting.filter(|(is_shallow, _)| *is_shallow).unwrap_or_else(|| prove(clients));
    second.firings.splice(..0, first.firings);
    second.notes.splice(..0, first.notes);
    second
}
