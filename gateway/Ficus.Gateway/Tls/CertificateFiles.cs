using System.Net.Security;
using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;
using Ficus.AdminApi.Files;
using Ficus.Core.Configuration;
using Ficus.Core.Documents;
using Ficus.Core.Text;
using Ficus.Gateway.Logging;

namespace Ficus.Gateway.Tls;

/// <summary>A certificate to present, with its chain, and the authorities to trust. Either may be absent.</summary>
internal sealed record Certificates(SslStreamCertificateContext? Own, X509Certificate2Collection? Trusted)
{
    public string? Expiry =>
        Own?.TargetCertificate.NotAfter is { } end && end < DateTime.Now
            ? $"The certificate expired at {Figures.Time(end)}."
            : null;
}

/// <summary>
/// The files of one tls section. They are read again when they change, and ones that cannot be used change nothing.
/// </summary>
internal sealed class CertificateFiles
{
    private readonly ConfigFile _file;
    private byte[] _fingerprint;
    private volatile Certificates _current;

    private CertificateFiles(TlsConfig config, ConfigFile file)
    {
        Config = config;
        _file = file;
        _fingerprint = Fingerprint();
        _current = Load();
    }

    public TlsConfig Config { get; }

    public Certificates Current => _current;

    /// <summary>Why the files on disk are not the ones in use, or that those have expired.</summary>
    public string? Failure { get; private set; }

    public static CertificateFiles? Open(TlsConfig config, ConfigFile file, Problems problems)
    {
        try
        {
            var files = new CertificateFiles(config, file);
            if (files.Current.Expiry is { } expiry)
            {
                problems.Warn(config.Place, $"{config.Section}: {expiry}");
            }

            return files;
        }
        catch (ConfigException error)
        {
            problems.Error(config.Place, $"{config.Section}: {error.Message}");
            return null;
        }
    }

    public void Refresh(ILogger logger)
    {
        try
        {
            var fingerprint = Fingerprint();
            if (!fingerprint.SequenceEqual(_fingerprint))
            {
                var loaded = Load();
                if (loaded.Expiry is { } expiry)
                {
                    throw new ConfigException(expiry);
                }

                _current = loaded;
                _fingerprint = fingerprint;
                logger.CertificatesReloaded(Config.Section);
            }

            Failure = _current.Expiry is { } lapse ? $"{Config.Section}: {lapse}" : null;
        }
        catch (ConfigException error)
        {
            var failure = $"{Config.Section}: {error.Message} The certificates read before stay in use.";
            if (failure != Failure)
            {
                logger.FileWarning(failure);
            }

            Failure = failure;
        }
    }

    private ConfigFile At(string path) => new(_file.Resolve(path));

    private byte[] Fingerprint() =>
        [
            .. new[] { Config.Certificate, Config.Key, Config.Ca }
                .OfType<string>()
                .SelectMany(path => SHA256.HashData(At(path).Read())),
        ];

    private Certificates Load()
    {
        var keyFile = Config.Key is { } key ? At(key) : null;
        var own = Config.Certificate is { } path ? CertificateReader.ReadOwn(At(path), keyFile, Config.Password) : null;
        var trusted = Config.Ca is { } ca ? CertificateReader.ReadAll(At(ca)) : null;
        return new(own, trusted);
    }
}
