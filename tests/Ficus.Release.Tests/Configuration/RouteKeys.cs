using Ficus.Core.Configuration;
using static Ficus.Release.Tests.Configuration.Meaning;

namespace Ficus.Release.Tests.Configuration;

internal static class RouteKeys
{
    public static IEnumerable<Meaning> All => [.. Route, .. Others, .. Shadow, .. Compare, .. Canary, .. Guard];

    private static Section<RouteConfig> Route =>
        new("routes.orders.", Orders)
        {
            { "paths", route => route.Definition.Paths, "/orders/{id:int}" },
            { "methods", route => route.Definition.Methods, "GET, HEAD, POST", None },
            { "hosts", route => route.Definition.Hosts, "*.example.com", None },
            { "headers", route => route.Definition.Headers, "[x-version, 2]", None },
            { "to", route => route.Service?.Name, "orders", None },
            { "rewrite", route => route.Definition.Rewrite, "/v2/orders/{id}", None },
            { "gates.minCompared", route => route.Gates.MinCompared, 700, 100 },
            { "gates.minMatchRate", route => route.Gates.MinMatchRate, 0.995, 0.999 },
            { "gates.quietPeriod", route => route.Gates.QuietPeriod, "14d", "30d" },
            { "auth", route => route.Edge.Access.Mode, AuthMode.Required, AuthMode.None },
            { "auth.scopes", route => route.Edge.Access.Scopes, "orders:read", None },
            { "auth.roles", route => route.Edge.Access.Roles, "customer", None },
            { "rateLimit.requests", route => route.Edge.RateLimit!.Requests, 50, 500 },
            { "rateLimit.per", route => route.Edge.RateLimit!.Per, "10s", "2m" },
            { "rateLimit.by", route => route.Edge.RateLimit!.By, LimitedBy.User, LimitedBy.Source },
            {
                "cors.origins",
                route => route.Edge.Cors!.Origins,
                "https://orders.example.com",
                "https://shop.example.com"
            },
            { "limits.body", route => route.Edge.MaxBody, 64 << 10, None },
            { "deprecation.date", route => route.Deprecation?.Date, "2027-01-01 00:00:00Z", None },
            { "deprecation.sunset", route => route.Deprecation!.Sunset, "2027-07-01 00:00:00Z" },
            { "deprecation.link", route => route.Deprecation!.Link, "https://docs.example.com/orders" },
            // They are given on other routes.
            { "inProcess", route => route.IsInProcess, false, false },
            { "compare.keepResponses", route => route.Compare.KeepResponses, true, true },
        };

    private static Section<Dictionary<string, RouteConfig>> Others =>
        new("routes.", file => file.Routes.ToDictionary(route => route.Name))
        {
            { "invoices.paths", routes => routes["invoices"].Definition.Paths, "/invoices" },
            { "invoices.to", routes => routes["invoices"].Definition.To, "orders" },
            { "invoices.data", routes => routes["invoices"].Definition.Data, "orders" },
            { "invoices.compare.keepResponses", routes => routes["invoices"].Compare.KeepResponses, false },
            { "pricing.inProcess", routes => routes["pricing"].IsInProcess, true },
        };

    private static Section<ShadowConfig> Shadow =>
        new("routes.orders.shadow.", file => Orders(file).Shadow)
        {
            { "percent", shadow => shadow.Percent, 40, 100 },
            { "writes", shadow => shadow.Writes, true, false },
            { "timeout", shadow => shadow.Timeout, "4s", "10s" },
            { "captureLimit", shadow => shadow.CaptureLimit, 2 << 20, 1 << 20 },
            { "queue", shadow => shadow.Queue, 300, 1000 },
            { "concurrency", shadow => shadow.Concurrency, 8, 64 },
            { "mismatchesPerSecond", shadow => shadow.MismatchesPerSecond, 15, 100 },
        };

    private static Section<CompareConfig> Compare =>
        new("routes.orders.compare.", file => Orders(file).Compare)
        {
            { "ignore", compare => compare.Ignore.Select(selector => selector.Text), "$.debug", None },
            { "unordered.path", compare => compare.Unordered.Select(rule => rule.Selector.Text), "$.lines", None },
            { "unordered.key", compare => compare.Unordered.Select(rule => rule.Key), "sku" },
            {
                "tolerance",
                compare => compare.Tolerance.Select(rule => rule.Selector.Text),
                "$.total, $.weight, $.due"
            },
            { "tolerance.$.total", compare => compare.Tolerance[0].Amount, 0.01 },
            { "tolerance.$.weight", compare => compare.Tolerance[1].Fraction, 0.02 },
            { "tolerance.$.due", compare => compare.Tolerance[2].Time, "5s" },
            { "sameInstant", compare => compare.SameInstant.Select(selector => selector.Text), "$.placed", None },
            { "mask.path", compare => compare.Mask.Select(rule => rule.Selector!.Text), "$.trace", None },
            { "mask.regex", compare => compare.Mask.Select(rule => rule.Pattern), "req-[0-9]+" },
            { "keyCase", compare => compare.IgnoreKeyCase, true, false },
            { "learnNoise", compare => compare.LearnNoise, false, true },
            { "rechecksPerSecond", compare => compare.RechecksPerSecond, 6, 10 },
        };

    private static Section<CanaryConfig> Canary =>
        new("routes.orders.canary.", file => Orders(file).Canary)
        {
            { "steps", canary => canary.Steps.Select(step => step.Percent), "2.5, 60", "1, 5, 10, 25, 50, 100" },
            { "steps.time", canary => canary.Steps.Take(2).Select(step => step.Time), "20m, 2h", "10m, 10m" },
            { "steps.approve", canary => canary.Steps[1].NeedsApproval, true, false },
            { "stepTime", canary => canary.StepTime, "20m", "10m" },
            { "minRequests", canary => canary.MinRequests, 400, 100 },
            { "minUsers", canary => canary.MinUsers, 35, 10 },
        };

    private static Section<GuardConfig> Guard =>
        new("routes.orders.guard.", file => Orders(file).Guard)
        {
            { "falseAlarmRate", guard => guard.FalseAlarmRate, 0.03, 0.01 },
            { "errorRatio", guard => guard.ErrorRatio, 2.5, 1.5 },
            { "errorFloor", guard => guard.ErrorFloor, 0.004, 0.001 },
            { "latencyRatio", guard => guard.LatencyRatio, 1.75, 1.25 },
            { "latencyMargin", guard => guard.LatencyMargin, "35ms", "10ms" },
            { "maxErrorRate", guard => guard.MaxErrorRate, 0.06, 0.02 },
            { "maxClientErrorRate", guard => guard.MaxClientErrorRate, 0.4, 0.5 },
            { "maxLatency", guard => guard.MaxLatency, "900ms", None },
            { "minMatchRate", guard => guard.MinMatchRate, 0.97, 0.99 },
            { "maxLagTime", guard => guard.MaxLagTime, "3m", "5m" },
        };

    public static RouteConfig Orders(FicusConfig file) => file.Routes.Single(route => route.Name == "orders");
}
