using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;
using System.Text;
using Ficus.AdminApi.Files;
using Ficus.Core.Configuration;
using Ficus.Core.Documents;
using Ficus.Core.Text;
using Ficus.Gateway.Logging;
using Microsoft.IdentityModel.Protocols.OpenIdConnect;
using Microsoft.IdentityModel.Tokens;

namespace Ficus.Gateway.Authentication;

/// <summary>
/// The issuer's public keys, fetched at intervals and when a token names a new one. The last good ones stay while it is
/// down. The library's own manager fetches in the background, and so refuses the first tokens signed with a new key.
/// </summary>
internal sealed class SigningKeys(
    KeyLocation location,
    IReadOnlyList<SecurityKey> known,
    ConfigFile file,
    ILogger logger,
    TimeProvider time
)
{
    // However many made-up keys clients name, the issuer is asked no more often than this.
    private static readonly TimeSpan MinRefreshInterval = TimeSpan.FromSeconds(2);

    // A key file, or an issuer that has failed, is read again at least this often.
    private static readonly TimeSpan RetryInterval = TimeSpan.FromSeconds(10);

    private static readonly HttpClient Client = new(
        new SocketsHttpHandler { PooledConnectionLifetime = TimeSpan.FromMinutes(5), ActivityHeadersPropagator = null }
    )
    {
        Timeout = TimeSpan.FromSeconds(5),
        MaxResponseContentBufferSize = TextFiles.MaxBytes,
    };

    private volatile IReadOnlyList<SecurityKey> _current = known;
    private TaskCompletionSource? _fetching;
    private long? _triedAt;

    public KeyLocation Location => location;

    public IReadOnlyList<SecurityKey> Current => _current;

    /// <summary>Why the latest fetch failed, if it did.</summary>
    public string? Failure { get; private set; }

    private TimeSpan Age => _triedAt is { } tried ? time.GetElapsedTime(tried) : TimeSpan.MaxValue;

    /// <exception cref="FormatException">It is no key set, or has no public key for signing.</exception>
    public static List<SecurityKey> Parse(string text)
    {
        try
        {
            var isJson = text.TrimStart().StartsWith('{');
            var keys = isJson ? [.. new JsonWebKeySet(text).GetSigningKeys()] : ParsePem(text);
            if (keys.Count == 0)
            {
                throw new FormatException("It is neither a JSON web key set nor PEM with a public RSA or EC key.");
            }

            return keys;
        }
        catch (Exception error) when (error is ArgumentException or CryptographicException)
        {
            throw new FormatException("It is not a valid JSON web key set or PEM file.");
        }
    }

    public Task RefreshIfDueAsync()
    {
        var interval = location.Refresh;
        if (location.File is not null || Failure is not null)
        {
            interval = Shorter(interval, RetryInterval);
        }

        if (Age >= interval)
        {
            return FetchSoonAsync();
        }

        return Task.CompletedTask;
    }

    /// <summary>All callers share one fetch. It never fails.</summary>
    public Task FetchSoonAsync()
    {
        var own = new TaskCompletionSource(TaskCreationOptions.RunContinuationsAsynchronously);
        if (Interlocked.CompareExchange(ref _fetching, own, null) is { } running)
        {
            return running.Task;
        }

        ThreadPool.UnsafeQueueUserWorkItem(done => _ = FetchAsync(done), own, preferLocal: false);
        return own.Task;
    }

    private static TimeSpan Shorter(TimeSpan first, TimeSpan second) => first < second ? first : second;

    private static List<SecurityKey> ParsePem(string text)
    {
        List<SecurityKey> keys = [];
        for (var rest = text.AsSpan(); PemEncoding.TryFind(rest, out var block); rest = rest[block.Location.End..])
        {
            var data = Convert.FromBase64String(rest[block.Base64Data].ToString());
            var key = rest[block.Label] switch
            {
                "PUBLIC KEY" => PublicKey.CreateFromSubjectPublicKeyInfo(data, out _),
                "CERTIFICATE" => X509CertificateLoader.LoadCertificate(data).PublicKey,
                _ => null,
            };
            if (key?.GetRSAPublicKey() is { } rsa)
            {
                keys.Add(new RsaSecurityKey(rsa));
            }
            else if (key?.GetECDsaPublicKey() is { } curve)
            {
                keys.Add(new ECDsaSecurityKey(curve));
            }
        }

        return keys;
    }

    private async Task FetchAsync(TaskCompletionSource done)
    {
        try
        {
            var gap = Shorter(location.Refresh, MinRefreshInterval);
            var age = Age;
            if (age < gap)
            {
                await Task.Delay(gap - age, time);
            }

            _current = Parse(await ReadAsync());
            Failure = null;
        }
        catch (Exception error)
        {
            var source = location.File ?? (location.Url ?? location.Authority)!.GetLeftPart(UriPartial.Path);
            var cause = UserText.Printable(UserText.Shorten(error.Message, 200));
            var failure = $"The keys for tokens cannot be read from {source}: {cause}";
            if (failure != Failure)
            {
                logger.KeysFailed(failure, _current.Count);
            }

            Failure = failure;
        }
        finally
        {
            _triedAt = time.GetTimestamp();
            Volatile.Write(ref _fetching, null);
            done.SetResult();
        }
    }

    private async Task<string> ReadAsync()
    {
        if (location.File is { } path)
        {
            return new ConfigFile(file.Resolve(path)).ReadText();
        }

        var url = location.Url ?? await DiscoverKeySetAsync(location.Authority!);
        return await GetAsync(url);
    }

    private static async Task<Uri> DiscoverKeySetAsync(Uri authority)
    {
        var document = await GetAsync(new($"{authority.AbsoluteUri.TrimEnd('/')}/.well-known/openid-configuration"));
        var discovered = OpenIdConnectConfiguration.Create(document);
        if (!Uri.TryCreate(discovered.JwksUri, UriKind.Absolute, out var url) || !Urls.IsTrustworthy(url))
        {
            throw new FormatException("Its discovery document has no https:// jwks_uri.");
        }

        return url;
    }

    // JSON is UTF-8, whatever the Content-Type says.
    private static async Task<string> GetAsync(Uri url) =>
        Encoding.UTF8.GetString(await Client.GetByteArrayAsync(url)).TrimStart('\uFEFF');
}
