#include "server/rpc/certificate.h"

#include <openssl/err.h>
#include <openssl/pem.h>
#include <openssl/ssl.h>

#include <memory>

namespace hushtally {
namespace {

template <typename T, typename Free>
std::unique_ptr<T, Free> Owning(T* object, Free free) {
  return {object, free};
}

// The empty passphrase keeps OpenSSL from asking the terminal for one.
template <typename Read>
auto* FromPem(const std::string& text, Read read) {
  char passphrase[] = "";
  const auto source = Owning(BIO_new_mem_buf(text.data(), static_cast<int>(text.size())), BIO_free);
  return read(source.get(), nullptr, nullptr, passphrase);
}

const char* OpenSslCause() {
  const char* cause = ERR_reason_error_string(ERR_peek_last_error());
  return cause != nullptr ? cause : "OpenSSL refuses it";
}

}  // namespace

absl::Status CheckCertificate(const std::string& chain, const std::string& key) {
  const auto certificate = Owning(FromPem(chain, PEM_read_bio_X509), X509_free);
  if (!certificate) return Invalid("--tls-cert holds no PEM certificate");
  const auto private_key = Owning(FromPem(key, PEM_read_bio_PrivateKey), EVP_PKEY_free);
  if (!private_key) return Invalid("--tls-key holds no PEM private key, or an encrypted one");
  if (X509_check_private_key(certificate.get(), private_key.get()) != 1) {
    return Invalid("--tls-key is not the key of the first certificate in --tls-cert");
  }
  if (X509_cmp_current_time(X509_get0_notAfter(certificate.get())) < 0) {
    return Invalid("the certificate in --tls-cert has expired");
  }
  const auto context = Owning(SSL_CTX_new(TLS_server_method()), SSL_CTX_free);
  if (!context || SSL_CTX_use_certificate(context.get(), certificate.get()) != 1) {
    return Invalid("--tls-cert cannot be used: ", OpenSslCause());
  }
  return absl::OkStatus();
}

}  // namespace hushtally
