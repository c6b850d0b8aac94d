using System.Net;

namespace Ficus.Gateway.Http;

/// <summary>Headers that say where a request came from, or that it is a copy, are believed only from configured proxies.</summary>
internal static class ProxyTrust
{
    private const string ForwardedFor = "X-Forwarded-For";

    public static bool TrustsPeer(HttpContext context, IReadOnlyList<IPNetwork> proxies) =>
        proxies.Count > 0 && Contains(proxies, Peer(context));

    /// <summary>The nearest address that is not one of our proxies. Anything further left is the client's own claim.</summary>
    public static IPAddress? ClientAddress(HttpContext context, IReadOnlyList<IPNetwork> proxies)
    {
        var address = Peer(context);
        var hops = proxies.Count == 0 ? [] : context.Request.Headers.GetCommaSeparatedValues(ForwardedFor);
        for (
            var index = hops.Length - 1;
            index >= 0 && Contains(proxies, address) && IPEndPoint.TryParse(hops[index], out var hop);
            index--
        )
        {
            address = Plain(hop.Address);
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
        List<string>? claimed = null;
        foreach (var (name, _) in outgoing.Headers.NonValidated)
        {
            if (isTrusted ? name.Equals(ForwardedFor, StringComparison.OrdinalIgnoreCase) : IsProxysWord(name))
            {
                (claimed ??= []).Add(name);
            }
        }

        claimed?.ForEach(name => outgoing.Headers.Remove(name));
        var peer = Peer(context)?.ToString() ?? "unknown";
        outgoing.Headers.TryAddWithoutValidation(
            ForwardedFor,
            isTrusted && incoming[ForwardedFor] is { Count: > 0 } hops ? $"{hops}, {peer}" : peer
        );
        Supply(outgoing, "X-Forwarded-Proto", context.Request.Scheme, isTrusted);
        Supply(outgoing, "X-Forwarded-Host", incoming.Host.ToString(), isTrusted);
    }

    private static bool IsProxysWord(string header)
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

    private static void Supply(HttpRequestMessage outgoing, string name, string value, bool mayHaveOne)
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
        context.Connection.RemoteIpAddress is { } address ? Plain(address) : null;

    private static IPAddress Plain(IPAddress address) => address.IsIPv4MappedToIPv6 ? address.MapToIPv4() : address;
}
