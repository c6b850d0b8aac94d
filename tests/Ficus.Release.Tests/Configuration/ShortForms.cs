using Ficus.Core.Configuration;
using static Ficus.Release.Tests.Configuration.Meaning;

namespace Ficus.Release.Tests.Configuration;

/// <summary>The keys of short-forms.yaml.</summary>
internal static class ShortForms
{
    public static IEnumerable<Meaning> All => [.. Top, .. Route];

    private static Section<FicusConfig> Top =>
        new("", file => file)
        {
            { "listen", file => file.Listeners, "http://127.0.0.1:9080/" },
            { "auth.secret", file => file.Auth!.Secrets, "a-secret-of-at-least-thirty-two-bytes" },
            { "auth.default", file => file.Edge.Access.Mode, AuthMode.Required },
            { "webhook", file => file.Webhook!.Url, "https://hooks.example.com/ficus" },
            { "redis", file => file.Redis!.Connection, "127.0.0.1:6380" },
            { "rateLimit.by", file => file.Edge.RateLimit!.By, LimitedBy.All },
            { "cors.origins", file => file.Edge.Cors!.Origins, "*" },
            { "telemetry.otlp", file => file.Telemetry.Otlp!.Endpoint, "http://127.0.0.1:4317/" },
            { "telemetry.otlp.protocol", file => file.Telemetry.Otlp!.IsGrpc, true },
            { "legacy.health", file => file.Legacy.Health!.Path, "/up" },
            { "legacy.retry", file => file.Legacy.Retry!.Attempts, 4 },
            { "legacy.breaker", file => file.Legacy.Breaker is not null, true },
            { "services.orders", file => file.Services[0].Addresses[0].Url, "http://127.0.0.1:5001/" },
        };

    private static Section<RouteConfig> Route =>
        new("routes.orders.", RouteKeys.Orders)
        {
            { "paths", route => route.Definition.Paths, "/orders" },
            { "compare.unordered", route => route.Compare.Unordered[0].Selector.Text, "$.lines" },
            { "compare.mask", route => route.Compare.Mask[0].Pattern, "req-[0-9]+" },
            { "guard", route => route.Guard.IsOn, false },
            { "auth", route => route.Edge.Access.Mode, AuthMode.None },
            { "rateLimit", route => route.Edge.RateLimit, None },
            { "cors", route => route.Edge.Cors, None },
            { "limits.body", route => route.Edge.MaxBody, None },
        };
}
