using Ficus.Core.Configuration;
using Ficus.Gateway.Http;
using Yarp.ReverseProxy.Configuration;
using Yarp.ReverseProxy.Model;

namespace Ficus.Gateway.Backends;

/// <summary>One server of a backend.</summary>
internal sealed class Instance
{
    private static readonly UriCreationOptions AsSent = new() { DangerousDisablePathAndQueryCanonicalization = true };

    private readonly string _http1Prefix;
    private int _open;

    /// <param name="backend">The backend's name.</param>
    /// <param name="url">Where to connect.</param>
    /// <param name="named">The same URL with the host name that DNS was asked for.</param>
    public Instance(string backend, Uri url, Uri named)
    {
        Url = url;
        Named = named;
        Prefix = url.AbsoluteUri.TrimEnd('/');
        _http1Prefix = new UriBuilder(url) { Scheme = Uri.UriSchemeHttp, Port = url.Port }.Uri.AbsoluteUri.TrimEnd('/');
        var cookieName = $"ficus_at_{FileParts.Hash(backend.ToLowerInvariant())}";
        Cookie = $"{cookieName}={FileParts.Hash(Prefix)}{FileParts.Hash(url.Authority)}";
        State = new(
            Prefix,
            new(
                new DestinationConfig
                {
                    Address = Prefix,
                    Health = url.GetLeftPart(UriPartial.Authority),
                    Host = HostHeader,
                }
            )
        );
    }

    public Uri Url { get; }

    public Uri Named { get; }

    public string Prefix { get; }

    /// <summary>The Host header to send when the client's own is not preserved.</summary>
    public string HostHeader
    {
        get
        {
            if (Named.HostNameType != UriHostNameType.Dns)
            {
                return Named.Authority;
            }

            if (Named.IsDefaultPort)
            {
                return Named.IdnHost;
            }

            return $"{Named.IdnHost}:{Named.Port}";
        }
    }

    /// <summary>The session affinity cookie, as name=value. It is the same on every replica.</summary>
    public string Cookie { get; }

    public DestinationState State { get; }

    /// <summary>Why the latest failed health check failed.</summary>
    public string? ProbeFailure { get; set; }

    public string? Trouble
    {
        get
        {
            if (State.Health.Active == DestinationHealth.Unhealthy)
            {
                return $"its health check failed: {ProbeFailure}";
            }

            if (IsHealthy)
            {
                return null;
            }

            return "requests to it got no answer";
        }
    }

    public bool IsHealthy =>
        State.Health is { Active: not DestinationHealth.Unhealthy, Passive: not DestinationHealth.Unhealthy };

    /// <summary>
    /// For https://, the handler keeps a pool for each Host that clients make up. So it is told http://, and the
    /// connector adds the TLS. HTTP/2 sends the scheme, and so cannot be served that way.
    /// </summary>
    public Uri UriOf(Target target, Version version) =>
        new((version.Major == 1 ? _http1Prefix : Prefix) + target.Path + target.Query, in AsSent);

    public bool IsNamedIn(string? cookies) => cookies?.Contains(Cookie, StringComparison.Ordinal) == true;

    /// <summary>YARP's policies read this count, but only its own middleware can change it atomically.</summary>
    public void CountOpen(int change)
    {
        Interlocked.Add(ref _open, change);

        // Repeated, since another thread may change the count between the read and the write.
        var open = Volatile.Read(ref _open);
        while (State.ConcurrentRequestCount != open)
        {
            State.ConcurrentRequestCount = open;
            open = Volatile.Read(ref _open);
        }
    }
}
