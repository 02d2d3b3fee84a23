use std::collections::BTreeMap;

fn main() -> quintet::Result<()> {
    let greeting = quintet::include_bundle!("site")?.template("greeting.omega")?;
    greeting.render_to(&BTreeMap::from([("name", "Ann & Bo")]), std::io::stdout())
}
