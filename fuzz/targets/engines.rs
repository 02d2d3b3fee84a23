//! Compares unoptimised, optimised and native runs. The first byte picks the dialect, and whether
//! the rest steers its grammar or is a [`Scene`].
#![no_main]

use quintet::Dialect;
use quintet_fuzz::common::agreement::noise;
use quintet_fuzz::common::choices::Choices;
use quintet_fuzz::grammar;
use quintet_fuzz::scene::Scene;

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let Some((&first, rest)) = input.split_first() else { return };
    let dialect = Dialect::ALL[usize::from(first / 2) % Dialect::ALL.len()];
    if first % 2 == 0 {
        grammar(dialect).check_one(&mut Choices::new(rest));
    } else {
        let Scene { source, world } = Scene::read(dialect, rest);
        let noise = noise(crc32fast::hash(rest).into());
        let choices = &mut Choices::new(&noise);
        world.engines_agree(source, !choices.one_in(4), choices);
        world.forms_agree(source);
    }
});
