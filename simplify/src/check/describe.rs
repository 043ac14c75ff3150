//! Types in words that users know: as the nearest contracts around them.

use crate::analysis::{Signature, instance, only_literal};
use crate::logic::{Actual, Case, Fields, Logic, Shape, Tag, Ty};
use calculus::term::*;
use calculus::value::{is_plain_key, quote};
use calculus::{FileId, Vocabulary, print_contract, print_expr};
use rustc_hash::FxHashMap;

/// How deep a description goes.
const DEPTH: usize = 4;

/// How many constants, fields or call patterns a description lists.
const MOST_LISTED: usize = 6;

/// How many `contract` declarations are tried as the name of a type.
const MOST_ALIASES: usize = 64;

/// Whether a value may be a part of `input` of which nothing more is known.
pub fn is_input(ty: &Ty) -> bool {
    ty.cases().iter().any(|case| case.shape == Shape::Json)
}

fn tested(case: &Case) -> impl Iterator<Item = &Tag> {
    case.tags.iter().filter(|tag| matches!(tag, Tag::Tested(..)))
}

/// Why a value that [`is_input`] cannot be called.
pub const NO_JSON_FUNCTION: &str = "comes from `input`, and JSON holds no function";

pub struct Describer<'a> {
    program: &'a Program,
    logic: &'a Logic,
    vocabulary: Vocabulary<'a>,
    /// The types that list each constructor.
    types: FxHashMap<CtorId, Vec<DefId>>,
    /// The flat contracts that the main module names, with their types and how those read.
    aliases: Vec<(Name, Ty, String)>,
}

impl<'a> Describer<'a> {
    pub fn new(program: &'a Program, logic: &'a Logic) -> Describer<'a> {
        let (mut types, mut aliases) = (FxHashMap::<_, Vec<_>>::default(), Vec::new());
        let groups = program.items.iter().filter_map(|item| match &item.decl {
            Decl::Group(members) => Some(members),
            _ => None,
        });
        for member in groups.flatten() {
            let Member::Def(def) = *member else { continue };
            let Def { name, span, params, body, .. } = &program.tables[def];
            match body {
                DefBody::Variants { variants, .. } => {
                    variants.iter().for_each(|(ctor, _)| types.entry(*ctor).or_default().push(def));
                }
                DefBody::Alias(body) => {
                    let is_ours =
                        span.file == FileId::MAIN && params.is_empty() && !body.parts().is_empty();
                    let is_exact = || program.tables.is_flat(body) && logic.is_repeatable(body);
                    if is_ours && aliases.len() < MOST_ALIASES && is_exact() {
                        aliases.push((name.clone(), logic.having_outcome(body, true)));
                    }
                }
            }
        }
        let mut describer = Describer {
            program,
            logic,
            vocabulary: Vocabulary::of(program),
            types,
            aliases: Vec::new(),
        };
        for (name, ty) in aliases {
            let text = describer.spelled_out(&ty, DEPTH);
            describer.aliases.push((name, ty, text));
        }
        describer
    }

    /// Whether the main module could write a contract.
    pub fn can_name(&self, contract: &Contract) -> bool {
        self.vocabulary.has(&self.program.with_library_names(contract))
    }

    /// One that names a variable which the rules made up is given as it is written.
    pub fn contract(&self, contract: &Contract) -> String {
        let Program { tables, sources, .. } = self.program;

        let is_made_up = |var: Var| sources.text(tables[var].span) != &*tables[var].name;
        match Some(sources.text(contract.span())).filter(|it| !it.is_empty() && !it.contains('\n'))
        {
            Some(written) if self.logic.locals(contract).into_iter().any(is_made_up) => {
                written.into()
            }
            _ => print_contract(self.program, &self.program.with_library_names(contract)),
        }
    }

    /// A function contract around some call patterns; none if there are none.
    pub fn function(&self, patterns: &[Signature]) -> Option<String> {
        let logic = self.logic;
        let column =
            |at: usize| logic.join_all(patterns.iter().map(|pattern| pattern.params[at].clone()));
        let params: Vec<_> =
            (0..patterns.first()?.params.len()).map(|at| self.ty(&column(at))).collect();
        let result =
            self.ty(&logic.join_all(patterns.iter().map(|pattern| pattern.result.clone())));
        Some(match &params[..] {
            [only] => format!("{only} -> {result}"),
            _ => format!("({}) -> {result}", params.join(", ")),
        })
    }

    pub fn ty(&self, ty: &Ty) -> String {
        self.within(ty, DEPTH)
    }

    /// As [`Describer::ty`], for a sentence about a value: the empty list reads `[]`.
    pub fn value(&self, ty: &Ty) -> String {
        let text = self.ty(ty);
        let pieces = text.split('"').enumerate().map(|(at, piece)| match at % 2 {
            0 => piece.replace("List(Never)", "[]"),
            _ => piece.into(),
        });
        pieces.collect::<Vec<_>>().join("\"")
    }

    fn within(&self, ty: &Ty, depth: usize) -> String {
        let text = self.spelled_out(ty, depth);
        // A union of records is spelled as one record, which says less than any name for it.
        let is_blurred = ty.cases().iter().filter(|case| case.shape.is_record()).count() > 1;
        let fits = |alias: &String| alias != "Any" && (*alias == text || is_blurred);
        let mut alike = self.aliases.iter().filter(|(_, _, alias)| fits(alias));
        let named = alike.find(|(_, named, _)| self.logic.includes(named, ty));
        named.map_or(text.clone(), |(name, ..)| name.to_string())
    }

    fn spelled_out(&self, ty: &Ty, depth: usize) -> String {
        let logic = self.logic;
        if ty.is_never() || depth == 0 {
            return if ty.is_never() { "Never" } else { "Any" }.into();
        }
        let kind = |test: fn(&Shape) -> bool| {
            Ty::new(ty.cases().iter().filter(|case| test(&case.shape)).cloned())
        };
        let (numbers, lists) = (kind(Shape::is_number), kind(Shape::is_list));
        let others = kind(|shape| !shape.is_number() && !shape.is_list());
        let others = logic.union(others.cases().iter().map(|case| self.declared(case)));
        let mut parts: Vec<_> = logic
            .merge(others.cases().to_vec(), |a, b| tested(a).eq(tested(b)))
            .iter()
            .map(|case| self.case(case, depth - 1))
            .collect();
        parts.extend((!numbers.is_never()).then(|| self.numbers(&numbers)));
        parts.extend(
            (!lists.is_never())
                .then(|| format!("List({})", self.within(&logic.items(&lists), depth - 1))),
        );
        if ["true", "false"].iter().all(|truth| parts.iter().any(|part| part == truth)) {
            parts.retain(|part| part != "true" && part != "false");
            parts.push("Boolean".into());
        }
        parts.sort();
        parts.dedup();
        if parts.iter().any(|part| part == "Any") { "Any".into() } else { parts.join(" | ") }
    }

    /// Data as the first declared type that holds it.
    fn declared(&self, case: &Case) -> Case {
        let Shape::Data(ctor, _) = &case.shape else { return case.clone() };
        let mut defs = self.types.get(ctor).into_iter().flatten();
        let found = defs.find_map(|def| instance(self.logic, *def, &case.shape.clone().into()));
        found.map_or_else(
            || case.clone(),
            |ty| Case { tags: case.tags.clone(), ..ty.cases()[0].clone() },
        )
    }

    fn case(&self, case: &Case, depth: usize) -> String {
        let tables = &self.program.tables;
        let applied = |name: &Name, args: Vec<String>| match args.is_empty() {
            true => name.to_string(),
            false => format!("{name}({})", args.join(", ")),
        };
        let shape = match &case.shape {
            Shape::Null => "Null".into(),
            Shape::Bool(truth) => truth.to_string(),
            Shape::Text(texts) if texts.only && texts.listed.len() <= MOST_LISTED => {
                texts.listed.iter().map(|text| quote(text)).collect::<Vec<_>>().join(" | ")
            }
            Shape::Text(_) => "String".into(),
            Shape::Function => "Function".into(),
            Shape::Record(fields) => self.record(fields, depth),
            Shape::Data(ctor, fields) => applied(
                &tables[*ctor].name,
                fields.iter().map(|ty| self.within(ty, depth)).collect(),
            ),
            Shape::Named(def, actuals) => applied(
                &tables[*def].name,
                actuals.iter().map(|arg| self.actual(arg, depth)).collect(),
            ),
            _ => "Any".into(),
        };
        let passed = case.tags.iter().filter_map(|tag| match tag {
            Tag::Tested(contract, true) if matches!(contract.kind(), ContractKind::Flat(..)) => {
                Some(self.contract(contract))
            }
            _ => None,
        });
        passed.fold(shape, |all, tag| if all == "Any" { tag } else { format!("{all} & {tag}") })
    }

    fn actual(&self, actual: &Actual, depth: usize) -> String {
        match actual {
            Actual::Ty(ty) => self.within(ty, depth),
            Actual::Exact(Arg::Contract(contract)) => self.contract(contract),
            Actual::Exact(Arg::Computed(it)) => print_expr(self.program, it.expr(), usize::MAX),
            Actual::Exact(Arg::Value(Atom::Literal(literal))) => literal.to_string(),
            Actual::Exact(Arg::Value(Atom::Var(var))) => self.program.tables[*var].name.to_string(),
        }
    }

    fn record(&self, fields: &Fields, depth: usize) -> String {
        let present = fields.known.iter().filter(|(_, field)| !field.optional).take(MOST_LISTED);
        let shown = present.map(|(key, field)| {
            let key = if is_plain_key(key) { key.to_string() } else { quote(key) };
            format!("{key}: {}", self.within(&field.ty, depth))
        });
        format!("{{{}}}", shown.collect::<Vec<_>>().join(", "))
    }

    /// A constant, or the built-in contracts that some numbers meet, none implied by another.
    fn numbers(&self, numbers: &Ty) -> String {
        use Builtin::*;
        if let Some(only) = only_literal(numbers) {
            return only.to_string();
        }
        let meets = |name: &Builtin| {
            self.logic.decide(numbers, &Contract::builtin(*name, Default::default())) == Some(true)
        };
        let sign = [Positive, Negative, NonNegative].into_iter().find(meets);
        let kind = [Even, Odd, Integer, Float].into_iter().find(meets);
        match (sign, kind) {
            (Some(NonNegative), Some(Integer)) => Natural.name(),
            (Some(sign), Some(kind)) => format!("{} & {}", sign.name(), kind.name()),
            _ => sign.or(kind).unwrap_or(Number).name(),
        }
    }
}
