//! The worker's side.

use super::limits;
use super::wire::{Job, One, Reply, Request, Summary};
use crate::origin::nth_small;
use crate::sketch::{Sketch, Witness};
use crate::tally::Tally;
use crate::variant::{Variant, guarded};
use script::Rule;
use std::io::{self, BufRead, Write};

/// Makes this process a worker of a [`Crew`](super::Crew), until standard input ends.
///
/// It lowers the process's limits on time and memory. Call it under
/// [`calculus::with_deep_stack`].
pub fn serve() -> io::Result<()> {
    // A panic is caught, and reported with the program that caused it.
    std::panic::set_hook(Box::new(|_| {}));
    limits::confine();
    for line in io::stdin().lock().lines() {
        let Request { job, without, trusts_clients, seconds } = serde_json::from_str(&line?)?;
        limits::allow(seconds);
        let without: Vec<Rule> = without.iter().map(One::get).collect();
        let refused = |why| Summary::of(&Tally { programs: 1, ..Tally::default() }, Some(why));
        say(&Reply::Done(
            guarded(|| Ok(work(job, &without, trusts_clients))).unwrap_or_else(refused),
        ))?;
    }
    Ok(())
}

fn say(reply: &Reply) -> io::Result<()> {
    let line = serde_json::to_string(reply)? + "\n";
    io::stdout().write_all(line.as_bytes())
}

fn work(job: Job, without: &[Rule], trusts_clients: bool) -> Summary {
    let witness = Witness(&|sketch| _ = say(&Reply::Trying(sketch.into())));
    let stage = |variant: Option<Variant>| _ = say(&Reply::Stage(variant.map(One::of)));
    let examine = |sketch: &Sketch, variants: &[Variant]| {
        let examined = witness.case(sketch).examine_in_stages(variants, without, &stage);
        let refusal = examined.as_ref().err().map(ToString::to_string);
        Summary::of(&Tally::of(0, examined), refusal)
    };
    let whole = |sketch: Sketch| {
        let mut variants = sketch.variants();
        variants.extend((trusts_clients && sketch.modules.len() > 1).then_some(Variant::Trusting));
        examine(&sketch, &variants)
    };
    match job {
        Job::Draw(seed, origin) => whole(origin.get().witnessed(seed, witness)),
        Job::Small(index) => nth_small(index, witness).map(whole).unwrap_or_default(),
        Job::Examine(program, variants) => {
            let variants: Vec<_> = variants.iter().map(One::get).collect();
            examine(&program.into(), &variants)
        }
        Job::Weigh(program) => {
            let mut summary = Summary::default();
            summary.is_costly = Sketch::from(program).case().is_costly();
            summary
        }
    }
}
