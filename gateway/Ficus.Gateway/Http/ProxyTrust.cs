using System.Net;

namespace Ficus.Gateway.Http;

/// <summary>
/// Headers that say where a request came from, or that it is a copy, are believed only from configured proxies.
/// </summary>
internal static class ProxyTrust
{
    private const string ForwardedFor = "X-Forwarded-For";

    public static bool TrustsPeer(HttpContext context, IReadOnlyList<IPNetwork> proxies) =>
        proxies.Count > 0 && Contains(proxies, Peer(context));

    /// <summary>
    /// The nearest address that is not one of our proxies. Anything further left is the client's own claim.
    /// </summary>
    public static IPAddress? ClientAddress(HttpContext context, IReadOnlyList<IPNetwork> proxies)
    {
        var address = Peer(context);
        var hops = proxies.Count == 0 ? [] : context.Request.Headers.GetCommaSeparatedValues(ForwardedFor);
        for (var index = hops.Length - 1; index >= 0; index--)
        {
            if (!Contains(proxies, address) || !IPEndPoint.TryParse(hops[index], out var hop))
            {
                break;
            }

            address = Unmapped(hop.Address);
        }

        return address;
    }

    public static void WriteForwardedHeaders(
        HttpContext context,
        HttpRequestMessage outgoing,
        IReadOnlyList<IPNetwork> proxies
    )
    {
        var incoming = context.Request.Headers;
        var isTrusted = TrustsPeer(context, proxies);
        RemoveClaimedHeaders(outgoing, isTrusted);
        var peer = Peer(context)?.ToString() ?? "unknown";
        outgoing.Headers.TryAddWithoutValidation(
            ForwardedFor,
            isTrusted && incoming[ForwardedFor] is { Count: > 0 } hops ? $"{hops}, {peer}" : peer
        );
        AddIfMissing(outgoing, "X-Forwarded-Proto", context.Request.Scheme, isTrusted);
        AddIfMissing(outgoing, "X-Forwarded-Host", incoming.Host.ToString(), isTrusted);
    }

    /// <summary>
    /// From a trusted proxy only X-Forwarded-For is removed, to be written again with that proxy added.
    /// </summary>
    private static void RemoveClaimedHeaders(HttpRequestMessage outgoing, bool isTrusted)
    {
        List<string>? claimed = null;
        foreach (var (name, _) in outgoing.Headers.NonValidated)
        {
            var mustGo = isTrusted
                ? name.Equals(ForwardedFor, StringComparison.OrdinalIgnoreCase)
                : IsProxyHeader(name);
            if (mustGo)
            {
                claimed ??= [];
                claimed.Add(name);
            }
        }

        if (claimed is null)
        {
            return;
        }

        foreach (var name in claimed)
        {
            outgoing.Headers.Remove(name);
        }
    }

    private static bool IsProxyHeader(string header)
    {
        if (header is not ['X' or 'x' or 'F' or 'f', ..])
        {
            return false;
        }

        // CGI-style servers read X_Real_IP as X-Real-IP.
        var name = header.Replace('_', '-');
        return name.StartsWith("X-Forwarded-", StringComparison.OrdinalIgnoreCase)
            || name.StartsWith("X-Ficus-", StringComparison.OrdinalIgnoreCase)
            || name.Equals("Forwarded", StringComparison.OrdinalIgnoreCase)
            || name.Equals("X-Real-IP", StringComparison.OrdinalIgnoreCase);
    }

    private static void AddIfMissing(HttpRequestMessage outgoing, string name, string value, bool mayHaveOne)
    {
        if (value.Length > 0 && !(mayHaveOne && outgoing.Headers.NonValidated.Contains(name)))
        {
            outgoing.Headers.TryAddWithoutValidation(name, value);
        }
    }

    private static bool Contains(IReadOnlyList<IPNetwork> proxies, IPAddress? address)
    {
        for (var index = 0; address is not null && index < proxies.Count; index++)
        {
            if (proxies[index].Contains(address))
            {
                return true;
            }
        }

        return false;
    }

    private static IPAddress? Peer(HttpContext context) =>
        context.Connection.RemoteIpAddress is { } address ? Unmapped(address) : null;

    private static IPAddress Unmapped(IPAddress address) => address.IsIPv4MappedToIPv6 ? address.MapToIPv4() : address;
}
