use rcgen::{BasicConstraints, CertificateParams, CertifiedIssuer, DnType, IsCa, KeyPair};

use super::process::Folder;

/// Writes `NAME-ca.pem`, and `NAME.pem` with `NAME.key`, which that authority has signed for the host.
pub fn issue(folder: &Folder, name: &str, host: &str) {
    let mut authority = CertificateParams::default();
    authority.is_ca = IsCa::Ca(BasicConstraints::Unconstrained);
    authority.distinguished_name.push(DnType::CommonName, format!("authority of {name}"));
    let authority = CertifiedIssuer::self_signed(authority, KeyPair::generate().unwrap()).unwrap();
    let key = KeyPair::generate().unwrap();
    let certificate = CertificateParams::new([host.into()]).unwrap().signed_by(&key, &authority);
    folder.write(&format!("{name}-ca.pem"), authority.pem());
    folder.write(&format!("{name}.pem"), certificate.unwrap().pem());
    folder.write(&format!("{name}.key"), key.serialize_pem());
}
