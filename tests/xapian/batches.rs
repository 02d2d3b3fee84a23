//! A batch of documents while its database changes or fails. No record comes out blank.

use std::path::Path;

use quintet::{Batch, Compiler, Dialect, Host, Input, Template};

use crate::site::{QUINTET, Site, database, index, with_descriptors};

fn records(ids: std::ops::RangeInclusive<u32>, word: &str) -> String {
    ids.map(|id| format!("id={id}\nurl=/{id}\ncolour={word}\ntext={word} w{id}\n\n")).collect()
}

fn compile(path: &Path, source: &str, host: Host) -> Template {
    Compiler::new(Dialect::Omega).host(host.xapian([path]).unwrap()).compile("t", source).unwrap()
}

fn render(template: &Template, documents: Input) -> quintet::Result<String> {
    let mut output = Vec::new();
    Batch::new(template).run([documents], &mut output)?;
    Ok(String::from_utf8(output).unwrap())
}

fn documents(template: &Template) -> Input<'static> {
    Input::xapian(template).unwrap().unwrap()
}

#[test]
fn commits_in_the_middle_lose_no_field() {
    let site = Site::without_databases();
    let path = site.path("database/default");
    index(&path, records(1..=600, "old"));
    let changed = path.clone();
    let host = Host::new().function("commit", 0..=0, move |_, _| {
        (0..3).for_each(|_| index(&changed, records(1..=600, "new")));
        Ok(())
    });
    let source = "$if{$eq{$mod{$id,250},1},$commit}$field{url} $length{$allterms} $value{1}\n";
    let template = compile(&path, source, host);
    let output = render(&template, documents(&template)).unwrap().replace("old", "new");
    assert_eq!(output, (1..=600).map(|id| format!("/{id} 6 new\n")).collect::<String>());
    // The renderers are kept, and the next batch does not see what they saw.
    let template = compile(&path, "$field{colour}", Host::new());
    for word in ["red", "blue"] {
        index(&path, records(1..=600, word));
        assert_eq!(render(&template, documents(&template)).unwrap(), word.repeat(600));
    }
}

#[test]
fn a_deleted_document_fails_its_record() {
    let site = Site::without_databases();
    let path = site.path("database/default");
    index(&path, records(1..=3, "old"));
    let template = compile(&path, "$field{url}$record{9};", Host::new());
    assert_eq!(render(&template, documents(&template)).unwrap(), "/1;/2;/3;");
    let listed = documents(&template);
    index(&path, "id=2\n");
    let error = render(&template, listed).unwrap_err();
    assert_eq!(error.message(), "document 2 is no longer in the database");
    assert_eq!(render(&template, documents(&template)).unwrap(), "/1;/3;");
}

#[test]
fn a_database_that_is_replaced_or_removed_fails_the_batch() {
    let site = Site::without_databases();
    let path = site.path("database/default");
    index(&path, records(1..=3, "old"));
    let template = compile(&path, "$field{url}", Host::new());
    let [first, second] = [documents(&template), documents(&template)];
    std::fs::remove_dir_all(&path).unwrap();
    assert!(
        render(&template, first).unwrap_err().message().starts_with("cannot open the database")
    );
    index(&path, records(7..=9, "new"));
    let error = render(&template, second).unwrap_err();
    assert_eq!(error.message(), "the database was replaced during the batch");
}

#[test]
fn an_unknown_stemmer_fails_a_record() {
    let source = "$set{stemmer,none}$if{$ne{$id,0},$set{stemmer,x}}$highlight{$field{url},a}";
    let template = compile(&database("notes"), source, Host::new());
    assert!(
        render(&template, documents(&template)).unwrap_err().message().contains("code x unknown")
    );
}

#[test]
fn too_few_descriptors_give_all_records_or_an_error() {
    let outcomes = [30, 110, 150, 1000].map(|descriptors| {
        let mut batch = with_descriptors(descriptors, QUINTET);
        batch.args(["batch", "-j", "2", "-d", "omega", "-e", "$field{colour}\n"]);
        (0..16).for_each(|_| _ = batch.arg("--db").arg(database("notes")));
        let output = batch.output().unwrap();
        let (lines, said) = (String::from_utf8(output.stdout).unwrap(), output.stderr);
        assert!(lines.lines().all(|line| !line.is_empty()));
        match output.status.success() {
            true => assert_eq!(lines.lines().count(), 16 * 90),
            false => assert!(String::from_utf8(said).unwrap().contains("Too many open files")),
        }
        output.status.success()
    });
    assert!(matches!(outcomes, [false, false, _, true]), "{outcomes:?}");
}
