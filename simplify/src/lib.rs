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
mod proof;
mod region;
mod rule;
mod rules;
mod world;

pub use check::*;
pub use logic::{Relation, Subcontracts};
pub use options::{Level, Options};
pub use rule::{Firing, Rule};

use analysis::{Needs, Shallow, analyse};
use calculus::term::Program;
use calculus::{Audience, Clients, is_printable, with_deep_stack};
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

/// Simplifies a program's contracts. The promise of the level holds for any client.
pub fn simplify(program: Program, options: &Options) -> Simplified {
    let clients = Clients::of(&program, options.audience);
    simplify_for(program, options, clients)
}

/// As [`simplify`], but the opaque types of a module may get shallow checks. Those hold only for
/// clients whose predicates call no export without its monitor.
pub fn simplify_trusting_clients(program: Program, options: &Options) -> Simplified {
    let clients = Clients::of(&program, options.audience);
    // Nothing but shallow checks is worth that trust.
    if clients.exist() && options.proves() && Shallow::has_candidates(&program, options.audience) {
        let trusting = simplify_for(program.clone(), options, clients.trusted());
        if Shallow::is_used(&trusting.program, &program) {
            return trusting;
        }
    }
    simplify_for(program, options, clients)
}

fn simplify_for(mut program: Program, options: &Options, clients: Clients) -> Simplified {
    let as_it_is = |program, notes| Simplified { program, firings: Vec::new(), notes };
    with_deep_stack(|| {
        if options.level == Level::None || !has_contracts(&program) {
            return as_it_is(program, Vec::new());
        }
        let written = program.tables.vars().len();
        let mut simplified = match options.proves() {
            true => rewrite_and_prove(&mut program, options, clients, |_, _| {}),
            false => rewrite(&program, options, clients),
        };
        driver::tidy(&mut simplified.program, written);
        if options.audience == Audience::Module && !is_printable(&simplified.program) {
            let note =
                "the module is left as it is: its simplified form needs a name that it hides";
            return as_it_is(program, vec![note.into()]);
        }
        simplified
    })
}

fn has_contracts(program: &Program) -> bool {
    let mut found = false;
    program.for_each_assertion(&mut |_| found = true);
    found
}

fn rewrite(program: &Program, options: &Options, clients: Clients) -> Simplified {
    let logic = Logic::new(program, options.audience, clients);
    driver::rewrite(&World::new(program, options, &logic, None))
}

/// The rules bring each check to the call that needs it; only then is the program analysed.
/// `observe` gets what the second pass read, and what it made. `program` only gains table entries.
fn rewrite_and_prove(
    program: &mut Program,
    options: &Options,
    clients: Clients,
    observe: impl FnOnce(&World, &Program),
) -> Simplified {
    let shallow = Shallow::prepare(program, options.audience, clients);
    let first = rewrite(program, options, clients);

    let logic = Logic::new(&first.program, options.audience, clients);
    let facts = analyse(&first.program, &logic, &shallow);
    let mut needs = Needs::new(&facts, &logic, &shallow);
    let (proven, is_cut_short) = proof::prove(&first.program, &logic, &needs, options.audience);
    needs.discharge(|position, conjunct| proven.contains(&(position, conjunct)));
    let world = World::new(&first.program, options, &logic, Some(&needs));
    let mut second = driver::rewrite(&world);
    observe(&world, &second.program);
    shallow.declare(&mut second.program);
    second.firings.splice(..0, first.firings);
    second.notes.splice(..0, first.notes);
    second.notes.extend(facts.note());
    second.notes.extend(
        is_cut_short.then(|| "the prover ran out of budget, so some checks may be needless".into()),
    );
    second.notes.dedup();
    second
}
