using System.Net.Security;
using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;
using Ficus.AdminApi.Files;

namespace Ficus.Gateway.Tls;

/// <summary>
/// Reads PEM, DER and PKCS #12 files. Each failure is a <see cref="ConfigException"/> that says which mistake it is.
/// </summary>
internal static class CertificateReader
{
    public static SslStreamCertificateContext ReadOwn(ConfigFile file, ConfigFile? keyFile, string? password) =>
        IsBinary(file) ? ReadPkcs12(file, password) : ReadPem(file, keyFile ?? file, password);

    public static X509Certificate2Collection ReadAll(ConfigFile file)
    {
        var failure = $"{file.Name} holds no certificate.";
        var all = Try(() => LoadCertificates(file), failure);
        if (all.Count == 0)
        {
            throw new ConfigException(failure);
        }

        return all;
    }

    private static X509Certificate2Collection LoadCertificates(ConfigFile file)
    {
        if (IsBinary(file))
        {
            return [X509CertificateLoader.LoadCertificate(file.Read())];
        }

        var all = new X509Certificate2Collection();
        all.ImportFromPem(file.ReadText());
        return all;
    }

    private static SslStreamCertificateContext ReadPkcs12(ConfigFile file, string? password)
    {
        var bundle = Try(
            () => X509CertificateLoader.LoadPkcs12Collection(file.Read(), password),
            $"{file.Name} is not a PKCS #12 file, or 'password' is not its password."
        );
        var leaf = bundle.FirstOrDefault(certificate => certificate.HasPrivateKey)
            ?? throw new ConfigException($"{file.Name} holds no private key.");
        return ContextOf(leaf, bundle);
    }

    private static SslStreamCertificateContext ReadPem(ConfigFile file, ConfigFile keyFile, string? password)
    {
        var chain = ReadAll(file);
        var key = keyFile.ReadText();
        if (!key.Contains("PRIVATE KEY", StringComparison.Ordinal))
        {
            throw new ConfigException($"{keyFile.Name} holds no private key. Name the key's file under 'key'.");
        }

        var isEncrypted = key.Contains("BEGIN ENCRYPTED", StringComparison.Ordinal);
        if (isEncrypted && string.IsNullOrEmpty(password))
        {
            throw new ConfigException($"The key in {keyFile.Name} is encrypted. Give its 'password'.");
        }

        var mismatch =
            $"key in {keyFile.Name} does not belong to the first certificate in {file.Name}, "
            + $"which is {chain[0].Subject}.";
        var leaf = isEncrypted
            ? Try(
                () => X509Certificate2.CreateFromEncryptedPem(file.ReadText(), key, password),
                $"'password' is wrong, or the {mismatch}"
            )
            : Try(() => X509Certificate2.CreateFromPem(file.ReadText(), key), $"The {mismatch}");

        // Windows cannot use a key that exists only in memory for TLS.
        if (OperatingSystem.IsWindows())
        {
            leaf = X509CertificateLoader.LoadPkcs12(leaf.Export(X509ContentType.Pkcs12), password: null);
        }

        return ContextOf(leaf, chain);
    }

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
