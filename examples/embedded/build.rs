fn main() {
    quintet::build_bundle("site", "templates", quintet::Host::new());
}
