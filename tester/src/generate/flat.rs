//! Flat contracts on scalars, and the predicates behind them.

use super::Generator;
use super::scalar::{ORDERINGS, Scalars, Test};
use super::scope::Entry;
use super::ty::Ty;
use crate::code::{atom, catom, contract, optional};
use calculus::term::{Builtin, Prim};
use calculus::value::Num;

/// A flat contract, and the scalars that meet it.
#[derive(Clone)]
pub struct Leaf {
    pub text: String,
    pub passes: Scalars,
}

impl Leaf {
    pub fn new(text: impl Into<String>, passes: Scalars) -> Leaf {
        Leaf { text: text.into(), passes }
    }
}

const KINDS: [(&str, Scalars); 4] = [
    ("Number", Scalars::NUMBER),
    ("String", Scalars::TEXT),
    ("Boolean", Scalars::BOOLEAN),
    ("Null", Scalars::NULL),
];

pub const SPIN: &str = "fun spin(x) = spin(x);\n";
const ABOVE: &str = "contract Above(n) = flat(fun (x) => x > n);\n";
const BOTH: &str = "contract Both(A, B) = A & B;\n";
const MEETS: &str = "contract Meets(A) = flat(fun (x) => x is A);\n";

/// The built-in contracts, the more useful ones several times.
pub fn builtin_leaves() -> Vec<Leaf> {
    use Builtin::*;
    let common = [Number, Number, Integer, Positive, Natural, NonNegative, String];
    let all = Builtin::ALL[2..].iter().filter(|builtin| **builtin != Function).chain(&common);
    all.map(|builtin| Leaf::new(builtin.name(), Scalars::meeting(*builtin))).collect()
}

impl Generator {
    pub fn leaf(&mut self) -> Leaf {
        let at = self.below(self.leaves.len());
        self.leaves[at].clone()
    }

    /// Adds a predicate to the leaves. Gives the declarations that it needs.
    pub fn declare_predicate(&mut self, export: &str) -> String {
        let test = Test::random(&mut self.rng, 2);
        let (name, x) = (self.fresh("P"), self.names(1)[0]);
        let body = match self.style.hostile && self.chance(60) {
            true => self.hostile(&test, x),
            false => test.on(x),
        };
        let function = name.to_lowercase();
        let (text, decl) = match self.below(5) {
            0 => (format!("flat(fun ({x}) => {body})"), String::new()),
            1 => (format!("flat({function})"), format!("fun {function}({x}) = {body};\n")),
            2 => {
                let guard = format!("Any -> {}", self.pick(&["Any", "(Boolean | Any)", "Any"]));
                (format!("flat({function})"), format!("fun {function}({x}) @ {guard} = {body};\n"))
            }
            _ => {
                let decl = format!("{export}contract {name} = flat(fun ({x}) => {body});\n");
                self.exported_leaves.push(Leaf::new(&name, test.yes));
                (name, decl)
            }
        };
        self.leaves.extend(vec![Leaf::new(text, test.yes); 4]);
        optional!("{decl}")
    }

    /// A predicate's body that is as `test` where that holds, and elsewhere blames, fails or loops.
    fn hostile(&mut self, test: &Test, x: &str) -> String {
        let label = self.fresh("p");
        let otherwise = match self.below(12) {
            0 => format!("{}({x})", self.needs(SPIN, "spin")),
            1 => "error(\"no\")".into(),
            2..=4 => format!("(fun (u) => u @[{label}] Never)({x})"),
            _ => format!("({x} @[{label}] {}) && false", self.leaf().text),
        };
        format!("{} || ({otherwise})", test.on(x))
    }

    /// A true `assume` about a predicate that is too hard to read.
    pub fn declare_assumption(&mut self) -> String {
        let multiples = Scalars::numbers(|n| matches!(n, Num::Int(n) if n % 4 == 0));
        let small = Scalars::numbers(|n| n.to_float().abs() < 2.0);
        let (body, passes, truth) = self.pick(&[
            ("x % 4 == 0", multiples, "$ => Even"),
            ("x % 4 == 0", multiples, "$ & Positive => Natural"),
            ("x * x < 4", small, "$ => Number"),
            ("x * x < 4", small, "0 | 1 => $"),
            ("x + \"\" == x", Scalars::TEXT, "String => $"),
            ("x // 1 >= 0", Scalars::meeting(Builtin::Natural), "$ => Natural"),
        ]);
        let name = self.fresh("Q");
        self.leaves.extend(vec![Leaf::new(&name, passes); 4]);
        let assumption = optional!("assume {};\n", truth.replace('$', &name));
        optional!("contract {name} = flat(fun (x) => {body});\n{assumption}")
    }

    /// Gives a built-in name another meaning from here on.
    pub fn shadow_builtin(&mut self) -> String {
        let name = self.pick(&["Positive", "Natural", "Even"]);
        let meaning = self.pick(&[Builtin::NonNegative, Builtin::Integer, Builtin::Odd]);
        self.leaves.retain(|leaf| !leaf.text.contains(name));
        self.leaves.push(Leaf::new(name, Scalars::meeting(meaning)));
        optional!("let _ = 0;\ncontract {name} = {};\n", meaning.name())
    }

    /// Leaves a few scalars, and a few flat contracts that each let some of them pass.
    pub fn loosen(&mut self) {
        if self.palette.is_empty() {
            let kinds = [Scalars::SMALL, Scalars::NUMBER, Scalars::ALL, Scalars::TEXT];
            let count = self.pick(&[2, 3, 4]);
            let few = kinds[..count]
                .iter()
                .fold(Scalars::NONE, |few, kind| few | kind.one(&mut self.rng));
            self.palette.push(few);
        }
        let few = self.palette[0];
        let mut leaves: Vec<Leaf> = (0..12).map(|_| self.leaf()).collect();
        leaves.retain(|leaf| !(leaf.passes & few).is_empty());
        leaves.sort_by_key(|leaf| leaf.passes & few);
        leaves.dedup_by_key(|leaf| leaf.passes & few);
        let declared =
            self.leaves[builtin_leaves().len().min(self.leaves.len())..].iter().step_by(2);
        leaves.extend(declared.filter(|leaf| !(leaf.passes & few).is_empty()).cloned());
        // Some scalars get a contract that excludes them, so that overloads differ in what they take.
        for _ in 0..2 {
            let odd = few.one(&mut self.rng);
            let text = format!("flat(fun (x) => x != {})", odd.literal(&mut self.rng, false));
            leaves.push(Leaf::new(text, Scalars::ALL - odd.equals()));
        }
        leaves.extend([any(), any()]);
        self.leaves = leaves;
    }

    /// A flat contract that all of `scalars` meet, and not much else.
    pub fn covering(&mut self, scalars: Scalars, depth: u32) -> String {
        if self.style.loose && self.chance(85 - self.style.dependent) {
            return catom!("{}", self.leaf().text);
        }
        if depth > 0 && self.adorns(self.style.junctions) {
            return self.compound_covering(scalars, depth - 1);
        }
        if self.adorns(self.style.dependent)
            && let Some(bound) = self.relative(scalars)
        {
            return bound;
        }
        if scalars.len() == 1 && self.chance(40) {
            return catom!("{}", scalars.literal(&mut self.rng, false));
        }
        let fitting: Vec<Leaf> =
            self.leaves.iter().filter(|leaf| scalars.within(leaf.passes)).cloned().collect();
        if fitting.is_empty() {
            return kinds(scalars);
        }
        let tries = (0..self.pick(&[1, 2, 4])).map(|_| self.pick(&fitting));
        catom!("{}", tries.min_by_key(|leaf| leaf.passes.len()).unwrap_or_else(any).text)
    }

    fn compound_covering(&mut self, scalars: Scalars, depth: u32) -> String {
        let first = self.covering(scalars, depth);
        match self.below(12) {
            0..=2 => contract!("{first} & {}", self.covering(scalars, depth)),
            3 => catom!("{}({first}, {})", self.needs(BOTH, "Both"), self.covering(scalars, depth)),
            4 => catom!("{}({first})", self.needs(MEETS, "Meets")),
            5 => contract!("{first} & {}", self.busy_predicate(&Ty::Scalar(scalars))),
            6 => contract!("{first} | {}", catom!("{}", self.stray_leaf())),
            7 => contract!("{} | {first}", catom!("{}", self.stray_leaf())),
            _ => {
                let part = self.leaf();
                let (rest, part) = (self.covering(scalars - part.passes, depth), part.text);
                let part = catom!("{part}");
                if self.chance(50) {
                    contract!("{part} | {rest}")
                } else {
                    contract!("{rest} | {part}")
                }
            }
        }
    }

    /// A flat contract that has nothing to do with the value.
    pub fn stray_leaf(&mut self) -> String {
        match self.below(12) {
            0 => self.pick(&["Never", "Any", "Function", "flat(1)", "List(Any)", "{}"]).into(),
            1 => Scalars::ALL.literal(&mut self.rng, true).into(),
            _ => self.leaf().text,
        }
    }

    /// A comparison with a variable in scope.
    pub fn relative(&mut self, scalars: Scalars) -> Option<String> {
        let numeric = |ty: &Ty| ty.scalars().is_some_and(|s| s.within(Scalars::NUMBER));
        let other = self.find(|entry| entry.is_name() && numeric(&entry.ty))?;
        let (op, name, bounds) = (self.pick(&ORDERINGS), other.text, other.ty.scalars()?);
        let x = if name == "x" { "y" } else { "x" };
        let bound = match op {
            Prim::Gt => {
                let same = self.pick(&["", "", " + 0", " * 1"]);
                catom!("{}({name}{same})", self.needs(ABOVE, "Above"))
            }
            _ => catom!("flat(fun ({x}) => {x} {} {name})", op.name()),
        };
        let holds = |n: Num| bounds.samples().all(|b| op.accepts(n.compare(b)) == Some(true));
        Some(match scalars - Scalars::numbers(holds) {
            rest if rest.is_empty() || self.style.loose || self.slips() => bound,
            rest => contract!("{bound} | {}", self.covering(rest, 0)),
        })
    }

    /// A predicate that holds, but first runs code of its own: it may call the value, or others.
    pub fn busy_predicate(&mut self, ty: &Ty) -> String {
        self.scoped(|generator| {
            // A recursive call from here would check this contract again, without end.
            generator.scope.retain(|entry| entry.descent.is_none());
            let name = generator.names(1)[0];
            generator.bind(name, ty.clone());
            let own =
                (ty.is_function() && generator.chance(80)).then(|| Entry::new(name, ty.clone()));
            let work = match own.or_else(|| generator.find(|entry| entry.ty.is_function())) {
                // What it may get away with depends on the monitor.
                Some(function) if generator.style.probes => {
                    generator.recklessly(|g| g.exercise(&function))
                }
                Some(function) => generator.exercise(&function),
                None => generator.expr(&Ty::BOOLEAN, 1),
            };
            catom!("flat(fun ({name}) => {})", atom!("[{work}]"))
        })
    }
}

fn any() -> Leaf {
    Leaf::new("Any", Scalars::ALL)
}

/// The union of the kinds of value among `scalars`.
pub fn kinds(scalars: Scalars) -> String {
    let present = KINDS.iter().filter(|(_, kind)| !(*kind & scalars).is_empty());
    let names = present.map(|(name, _)| catom!("{name}"));
    names.reduce(|a, b| contract!("{a} | {b}")).unwrap_or_else(|| catom!("Never"))
}
