//! In steady state a record costs no heap allocation, from its line to its output.

use quintet::{Batch, Compiler, Dialect, Engine, Input, Template};

use crate::common::heap::allocations;

const HITS: &str = include_str!("../../corpus/hits.jsonl");

fn templates() -> impl Iterator<Item = Template> {
    let busy = "$set{t,$upper{$field{title}}}$def{W,<$1>}$map{$sort{$split{$opt{t}}},$W{$url{$_}}}\
                $transform{[aeiou]+,*,$field{sample},g}$json{$truncate{$field{s$cgi{x}ample},40}}";
    let rows = Dialect::ALL.iter().map(|&dialect| {
        let path = format!("{}/benches/templates/hit-row.{dialect}", env!("CARGO_MANIFEST_DIR"));
        (dialect, std::fs::read_to_string(&path).expect(&path))
    });
    rows.chain([(Dialect::Omega, busy.into())]).flat_map(|(dialect, source)| {
        [Engine::Vm, Engine::Jit]
            .map(|engine| Compiler::new(dialect).engine(engine).compile("t", &source).unwrap())
    })
}

#[test]
fn a_warm_renderer_allocates_nothing() {
    let hits: Vec<serde_json::Value> = HITS.lines().map(|line| line.parse().unwrap()).collect();
    for template in templates() {
        let (mut renderer, mut output) = (template.renderer(), Vec::new());
        let mut pass = || {
            output.clear();
            hits.iter().for_each(|hit| renderer.render(hit, &mut output).unwrap());
        };
        assert!(allocations(&mut pass) > 0);
        pass();
        assert_eq!(allocations(pass), 0, "{template:?}");
    }
}

#[test]
fn a_longer_batch_allocates_no_more() {
    for template in templates() {
        let run = |repeats| {
            let input = HITS.repeat(repeats);
            let (batch, input) =
                (Batch::new(&template).threads(1), Input::reader("hits", input.as_bytes()));
            allocations(|| {
                assert_eq!(
                    batch.run([input], std::io::sink()).unwrap().records,
                    40 * repeats as u64
                )
            })
        };
        // Buffers may grow once or twice more before they fit every chunk.
        let (short, long) = (run(25), run(100));
        assert!(
            long <= short + 3,
            "{template:?}: {short} allocations for 1,000 records, {long} for 4,000"
        );
    }
}
