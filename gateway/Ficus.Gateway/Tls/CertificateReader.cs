using System.Net.Security;
using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;
using Ficus.AdminApi.Files;

namespace Ficus.Gateway.Tls;

/// <summary>Reads PEM, DER and PKCS #12 files. Each failure is a <see cref="ConfigException"/> that says which mistake it is.</summary>
internal static class CertificateReader
{
    public static SslStreamCertificateContext ReadOwn(ConfigFile file, ConfigFile? keyFile, string? password)
    {
        if (IsBinary(file))
        {
            var bundle = Try(
                () => X509CertificateLoader.LoadPkcs12Collection(file.Read(), password),
                $"{file.Name} is not a PKCS #12 file, or 'password' is not its password."
            );
            return ContextOf(
                bundle.FirstOrDefault(certificate => certificate.HasPrivateKey)
                    ?? throw new ConfigException($"{file.Name} holds no private key."),
                bundle
            );
        }

        var chain = ReadAll(file);
        var key = (keyFile ?? file).ReadText();
        var keyName = (keyFile ?? file).Name;
        var isEncrypted = key.Contains("BEGIN ENCRYPTED", StringComparison.Ordinal);
        var mistake =
            !key.Contains("PRIVATE KEY", StringComparison.Ordinal)
                ? $"{keyName} holds no private key. Name the key's file under 'key'."
            : isEncrypted && string.IsNullOrEmpty(password) ? $"The key in {keyName} is encrypted. Give its 'password'."
            : null;
        var leaf = Try(
            () =>
                mistake is not null ? throw new ConfigException(mistake)
                : isEncrypted ? X509Certificate2.CreateFromEncryptedPem(file.ReadText(), key, password)
                : X509Certificate2.CreateFromPem(file.ReadText(), key),
            $"{(isEncrypted ? "'password' is wrong, or the" : "The")} key in {keyName} does not belong to the first certificate in {file.Name}, which is {chain[0].Subject}."
        );

        // Windows cannot use a key that exists only in memory for TLS.
        return ContextOf(
            OperatingSystem.IsWindows()
                ? X509CertificateLoader.LoadPkcs12(leaf.Export(X509ContentType.Pkcs12), null)
                : leaf,
            chain
        );
    }

    public static X509Certificate2Collection ReadAll(ConfigFile file) =>
        Try(
            () =>
            {
                X509Certificate2Collection all = IsBinary(file)
                    ? [X509CertificateLoader.LoadCertificate(file.Read())]
                    : [];
                all.ImportFromPem(all.Count == 0 ? file.ReadText() : "");
                if (all.Count <= 0)
                {
                    throw new CryptographicException();
                }

                return all;
            },
            $"{file.Name} holds no certificate."
        );

    private static SslStreamCertificateContext ContextOf(X509Certificate2 leaf, X509Certificate2Collection chain) =>
        Try(
            () => SslStreamCertificateContext.Create(leaf, chain, offline: true),
            $"The key of {leaf.Subject} is of a kind that cannot be used for TLS."
        );

    private static T Try<T>(Func<T> read, string failure)
    {
        try
        {
            return read();
        }
        catch (Exception error) when (error is CryptographicException or ArgumentException or NotSupportedException)
        {
            throw new ConfigException(failure);
        }
    }

    // ASN.1: a sequence, with a length in its long form.
    private static bool IsBinary(ConfigFile file) => file.Read() is [0x30, >= 0x80, ..];
}
