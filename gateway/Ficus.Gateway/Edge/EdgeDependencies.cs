using Ficus.Gateway.Configuration;
using Ficus.Gateway.Logging;
using Ficus.Gateway.RateLimiting;
using Ficus.Gateway.Snapshots;
using Ficus.Gateway.Tls;

namespace Ficus.Gateway.Edge;

/// <summary>What the edge depends on outside the file: certificates, signing keys and Redis.</summary>
internal sealed class EdgeDependencies(
    SnapshotProvider snapshots,
    RateLimits rates,
    LoadedConfig initial,
    ILoggerFactory loggers
)
{
    private readonly ILogger _logger = loggers.CreateLogger(Log.Category);

    /// <summary>
    /// A listener outlives the file that named it, so it keeps its certificates if an edit drops them.
    /// </summary>
    public IReadOnlyList<CertificateFiles> ForClients { get; private set; } = Of(initial);

    public IEnumerable<CertificateFiles> Certificates =>
        ForClients.Concat(
            snapshots.Current.Backends.Values.Select(backend => backend.Certificates).OfType<CertificateFiles>()
        );

    public bool? IsRedisUp => rates.Shared?.IsUp;

    /// <summary>What is wrong just now, in words.</summary>
    public IReadOnlyList<string> Troubles =>
        [
            .. Certificates
                .Select(files => files.Failure)
                .Append(snapshots.Current.Verifier?.Keys?.Failure)
                .Append(
                    rates.Shared is { IsUp: false } redis
                        ? $"{redis.Failure}, so rate limits are counted on this replica alone."
                        : null
                )
                .OfType<string>(),
        ];

    public Task RefreshKeysAsync() => snapshots.Current.Verifier?.Keys?.RefreshIfDueAsync() ?? Task.CompletedTask;

    public Task CheckRedisAsync() => rates.Shared?.CheckAsync() ?? Task.CompletedTask;

    public Task MaintainAsync()
    {
        var named = Of(snapshots.Current.Loaded);
        if (named.Count > 0)
        {
            // Those in use are kept, since they hold the last certificates that could be read.
            ForClients = named.ConvertAll(files =>
                ForClients.FirstOrDefault(known => known.Config.Anywhere == files.Config.Anywhere) ?? files
            );
        }

        foreach (var files in Certificates)
        {
            files.Refresh(_logger);
        }

        rates.Sweep(snapshots.Current.Config);
        return Task.CompletedTask;
    }

    private static List<CertificateFiles> Of(LoadedConfig loaded) =>
        [.. loaded.Config.Tls.Select(tls => loaded.Certificates[tls])];
}
