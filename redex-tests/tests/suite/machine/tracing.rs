//! What a traced run tells of a failure.

use super::{lean, run};
use calculus::Outcome;
use runtime::{Cause, Config, Failure};

/// A cause in one line, with the text at each place.
fn told(source: &str) -> String {
    let text = |span: calculus::Span| &source[span.range()];
    let failure = |Failure { value, path, part, part_value, place, .. }: &Failure| {
        let place = place.map(text).unwrap_or_default();
        format!("{value}{path} = {part_value} is no {} at {place}", text(part.span()))
    };
    fn tell(cause: &Cause, failure: &dyn Fn(&Failure) -> String) -> String {
        match cause {
            Cause::Check(check) => failure(check),
            Cause::Arity { got, .. } => format!("{got} arguments"),
            Cause::Domain(inner) => format!("domain: {}", tell(inner, failure)),
            Cause::Range(inner) => format!("range: {}", tell(inner, failure)),
            Cause::Alternatives(junction, causes) => {
                let sides: Vec<_> = causes.iter().map(|cause| tell(cause, failure)).collect();
                format!("({})", sides.join(&format!(" {} ", junction.sign())))
            }
        }
    }
    tell(&run(source, &Config { trace: true, ..lean() }).cause.unwrap(), &failure)
}

#[test]
fn a_trace_leads_from_the_root_to_the_bad_part() {
    for (source, expected) in [
        ("fun f(x) @ Any -> Odd = x + 1; f(1)", "range: 2 = 2 is no Odd at x + 1"),
        ("fun f(g) @ (Odd -> Any) -> Any = g(2); f(f)", "domain: domain: 2 = 2 is no Odd at g(2)"),
        ("fun f(x) @ Any -> Any = x; f()", "domain: 0 arguments"),
        (
            "contract R = {a: List(R)}; {a: [{a: []}, {a: 1}]} @ R",
            r#"{"a": [{"a": []}, {"a": 1}]}.a[1].a = 1 is no List(R) at {a: [{a: []}, {a: 1}]}"#,
        ),
        (
            "let f @ (Any -> Odd) | (Any -> Even) = fun (x) => x; [f(2), f(1)]",
            "(range: 2 = 2 is no Odd at x | range: 1 = 1 is no Even at x)",
        ),
    ] {
        assert_eq!(told(source), expected);
    }
}

#[test]
fn a_failure_tells_of_predicates_fields_and_alternatives() {
    let source =
        "contract Above(n) = flat(fun (x) => x > n); [{}] @ List(Above(3) | {id: Any} | Null)";
    let cause = run(source, &Config { trace: true, ..Config::default() }).cause;
    let Some(Cause::Check(failure)) = cause else { panic!("{cause:?}") };
    let [above, shape, null] = &failure.alternatives[..] else { panic!("{failure:?}") };
    assert_eq!((failure.path.as_str(), shape.missing.as_deref()), ("[0]", Some("id")));
    assert_eq!(above.captured, [("n".into(), "3".into())]);
    assert!(above.error.is_some() && null.error.is_none());
}

#[test]
fn an_error_in_the_library_is_placed_at_the_users_call() {
    let source = "import \"std/math\" as math; fun f(x) = math.floor(x); [f(1e300)]";
    let run = run(source, &Config { trace: true, ..Config::default() });
    assert!(matches!(run.outcome, Outcome::Error(_)));
    assert_eq!(run.place.map(|span| &source[span.range()]), Some("math.floor(x)"));
}
