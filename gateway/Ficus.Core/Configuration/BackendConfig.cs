using Ficus.Core.Documents;

namespace Ficus.Core.Configuration;

/// <summary>
/// Legacy or a service. The time-out is the longest silence to sit through; null leaves that to the client.
/// </summary>
internal sealed record BackendConfig(string Name, IReadOnlyList<BackendAddress> Addresses, TimeSpan? Timeout)
{
    public bool PreserveHost { get; init; } = true;

    public bool SpeaksHttp2 { get; init; }

    /// <summary>The name of one of YARP's policies.</summary>
    public string Balance { get; init; } = "PowerOfTwoChoices";

    public bool HasAffinity { get; init; }

    public HealthConfig? Health { get; init; }

    public DnsConfig Dns { get; init; } = new(Server: null, TimeSpan.FromSeconds(10));

    public RetryConfig? Retry { get; init; }

    public BreakerConfig? Breaker { get; init; }

    /// <summary>The most requests that may wait for an answer at once.</summary>
    public int? Bulkhead { get; init; }

    public bool FallsBack { get; init; } = true;

    public TlsConfig? Tls { get; init; }

    /// <summary>The first address, for messages and for curl lines.</summary>
    public string Prefix => Addresses[0].Prefix;

    public string Describe() => Addresses.Count == 1 ? Prefix : $"{Prefix} and {Addresses.Count - 1} more";

    /// <summary>Whether the connections, health and circuit of one may go on serving the other.</summary>
    public bool IsSameAs(BackendConfig other) =>
        Addresses.SequenceEqual(other.Addresses)
        && Tls?.Anywhere == other.Tls?.Anywhere
        && this with { Addresses = other.Addresses, Tls = other.Tls } == other;
}

/// <summary>
/// How an address's host becomes instances: as it is, by its A and AAAA records, or by its SRV records.
/// </summary>
internal enum Lookup
{
    None,
    Dns,
    Srv,
}

internal sealed record BackendAddress(Uri Url, Lookup Lookup = Lookup.None)
{
    /// <summary>What a request's path is appended to.</summary>
    public string Prefix => Url.AbsoluteUri.TrimEnd('/');
}

internal sealed record HealthConfig(string Path, TimeSpan Interval, TimeSpan Timeout, int Failures);

/// <summary>The server is an IP address and a port; null stands for the machine's own resolver.</summary>
internal sealed record DnsConfig(string? Server, TimeSpan Refresh);

/// <summary>Retries after the first attempt. The delay is the first one's, and doubles.</summary>
internal sealed record RetryConfig(int Attempts, TimeSpan Delay);

internal sealed record BreakerConfig(double FailureRate, int MinRequests, TimeSpan Window, TimeSpan BreakFor);

/// <summary>Paths of certificates to present and to trust, with the place to blame if they cannot be read.</summary>
internal sealed record TlsConfig(
    string Section,
    Place Place,
    string? Certificate,
    string? Key,
    string? Password,
    string? Ca,
    string? ServerName
)
{
    /// <summary>Equal for the same settings, whichever line they are on.</summary>
    public TlsConfig Anywhere => this with { Place = default };

    public override string ToString() => Section;
}
