//! The jobs of `templates/mix/` and `templates/neighbours/`, and hit-row with one small change at a
//! time. Each renders only the first hits, so that counting its instructions is quick.

use quintet::{Compiler, Dialect, Host};

use crate::{Contender, Workload, hits};

const HITS: usize = 200;
const OMEGA_ROW: &str = include_str!("../../templates/hit-row.omega");
const SEQUELL_ROW: &str = include_str!("../../templates/hit-row.sequell");

macro_rules! workloads {
    ($($name:literal: $dialect:ident, $source:expr;)*) => {
        pub const WORKLOADS: &[Workload] =
            &[$(Workload { name: $name, contenders: || quintet(Dialect::$dialect, &$source) }),*];
    };
}

workloads! {
    "mix/digest.sequell": Sequell, *include_str!("../../templates/mix/digest.sequell");
    "mix/feed.omega": Omega, *include_str!("../../templates/mix/feed.omega");
    "mix/helpers.sequell": Sequell, *include_str!("../../templates/mix/helpers.sequell");
    "mix/search-row.omega": Omega, *include_str!("../../templates/mix/search-row.omega");
    "mix/table.omega": Omega, *include_str!("../../templates/mix/table.omega");

    "neighbours/count.sequell": Sequell, *include_str!("../../templates/neighbours/count.sequell");
    "neighbours/fold.sequell": Sequell, *include_str!("../../templates/neighbours/fold.sequell");
    "neighbours/path.omega": Omega, *include_str!("../../templates/neighbours/path.omega");
    "neighbours/slug.omega": Omega, *include_str!("../../templates/neighbours/slug.omega");
    "neighbours/tags.sequell": Sequell, *include_str!("../../templates/neighbours/tags.sequell");

    "twin/row.omega": Omega, *OMEGA_ROW;
    "twin/json.omega": Omega, OMEGA_ROW.replace("$html", "$json");
    "twin/months.omega": Omega, OMEGA_ROW.replace("%Y-%m-%d", "%e %B %Y");
    "twin/setmap.omega": Omega, format!("$setmap{{kinds,{}}}", kinds()) + &with_type("$opt{kinds,$field{type}}");
    "twin/set.omega": Omega, "$set{kind,$field{type}}".to_owned() + &with_type("$opt{kind}");
    "twin/switch.omega": Omega, with_type(&format!("$switch{{$field{{type}},{},Other}}", kinds()));
    "twin/url.omega": Omega, OMEGA_ROW.replace("$html{$field{url}}", "$url{$field{url}}");
    "twin/slug.omega": Omega, with_type("$transform{[^a-z]+,-,$field{type},g}");
    "twin/row.sequell": Sequell, *SEQUELL_ROW;
    "twin/eval.sequell": Sequell, SEQUELL_ROW.replace("</li>", "$(if (< $score 0) (eval $title))</li>");
    "twin/running_eval.sequell": Sequell, SEQUELL_ROW.replace("$score%", "$(eval '$score')%");
    "twin/error.sequell": Sequell, SEQUELL_ROW.replace("$score%", "$(try (+ $score 0) $err!)%");
}

/// Fifty media types, each with a label.
fn kinds() -> String {
    let usual = ["text/html", "application/pdf", "text/plain", "application/msword", "text/csv"];
    let others = (usual.len()..50).map(|number| format!("application/x-kind-{number}"));
    let kinds = usual.map(String::from).into_iter().chain(others).enumerate();
    Vec::from_iter(kinds.map(|(number, kind)| format!("{kind},Kind {number}"))).join(",")
}

fn with_type(label: &str) -> String {
    OMEGA_ROW.replace("$field{type}", label)
}

fn quintet(dialect: Dialect, source: &str) -> Vec<Contender> {
    let compiler = Compiler::new(dialect).host(Host::new().param("P", "search report garden"));
    let hits = String::from_iter(hits::json_lines().split_inclusive('\n').take(HITS));
    Contender::quintet(&compiler, source, &hits)
}
