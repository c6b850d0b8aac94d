using Ficus.Core.Configuration;
using static Ficus.Release.Tests.Configuration.Meaning;

namespace Ficus.Release.Tests.Configuration;

internal static class BackendKeys
{
    public static IEnumerable<Meaning> All => [.. Legacy, .. Service, .. Layers];

    private static Section<BackendConfig> Legacy =>
        new("legacy.", file => file.Legacy)
        {
            {
                "addresses",
                legacy => legacy.Addresses.Select(address => address.Url),
                "https://127.0.0.1:5000/, https://127.0.0.1:5002/"
            },
            { "timeout", legacy => legacy.Timeout, "45s", None },
            { "preserveHost", legacy => legacy.PreserveHost, false, true },
            { "protocol", legacy => legacy.SpeaksHttp2, true, false },
            { "balance", legacy => legacy.Balance.ToLowerInvariant(), "roundrobin", "poweroftwochoices" },
            { "affinity", legacy => legacy.HasAffinity, true, false },
            { "health.path", legacy => legacy.Health!.Path, "/up" },
            { "health.interval", legacy => legacy.Health!.Interval, "8s", "5s" },
            { "health.timeout", legacy => legacy.Health!.Timeout, "3s", "2s" },
            { "health.failures", legacy => legacy.Health!.Failures, 4, 2 },
            { "dns.server", legacy => legacy.Dns.Server, "127.0.0.1:8600", None },
            { "dns.refresh", legacy => legacy.Dns.Refresh, "20s", "10s" },
            { "retry.attempts", legacy => legacy.Retry!.Attempts, 3, 2 },
            { "retry.delay", legacy => legacy.Retry!.Delay, "80ms", "50ms" },
            { "breaker.failureRate", legacy => legacy.Breaker!.FailureRate, 0.25, 0.5 },
            { "breaker.minRequests", legacy => legacy.Breaker!.MinRequests, 30, 20 },
            { "breaker.window", legacy => legacy.Breaker!.Window, "15s", "10s" },
            { "breaker.breakFor", legacy => legacy.Breaker!.BreakFor, "9s", "5s" },
            { "bulkhead", legacy => legacy.Bulkhead, 250, None },
            { "tls.certificate", legacy => legacy.Tls!.Certificate, "tls.crt" },
            { "tls.key", legacy => legacy.Tls!.Key, "tls.key" },
            { "tls.password", legacy => legacy.Tls!.Password, "for-legacy" },
            { "tls.ca", legacy => legacy.Tls!.Ca, "ca.crt" },
            { "tls.serverName", legacy => legacy.Tls!.ServerName, "shop.example.com" },
        };

    private static Section<BackendConfig> Service =>
        new("services.orders.", file => file.Services.Single())
        {
            {
                "addresses",
                service => service.Addresses,
                new BackendAddress[]
                {
                    new(new("http://orders.example.com:8080"), Lookup.Dns),
                    new(new("http://orders.example.com"), Lookup.Srv),
                }
            },
            { "fallback", service => service.FallsBack, false, true },
            // A service has defaults of its own for these.
            { "timeout", service => service.Timeout, "1m", "1m" },
            { "bulkhead", service => service.Bulkhead, 1000, 1000 },
        };

    private static Section<Dictionary<string, Placement>> Layers =>
        new("", file => file.Placements.ToDictionary(placed => placed.Name))
        {
            { "legacy.tracedAs", placed => placed["legacy"].TracedAs, "monolith", None },
            { "services.orders.layer", placed => placed["orders"].Layer, Layer.Orchestration, None },
            { "services.orders.domain", placed => placed["orders"].Domain, "sales", "orders" },
            { "services.orders.calls", placed => placed["orders"].Calls, "stock, legacy", None },
            { "services.stock.layer", placed => placed["stock"].Layer, Layer.Core },
            { "services.storefront.layer", placed => placed["storefront"].Layer, Layer.Commerce },
        };
}
