using Ficus.Core.Layers;
using Ficus.Core.Text;

namespace Ficus.Cli.Tests.Offline;

public sealed class LayersTests : IDisposable
{
    private const string Services = """
        legacy: { addresses: "http://monolith.test:5000", tracedAs: shop }
        services:
          web:      { layer: commerce, calls: [checkout, stock] }
          checkout: { layer: orchestration, calls: [stock, Payments] }
          stock:    { layer: core, domain: goods, calls: catalog }
          catalog:  { layer: core, domain: Goods, addresses: "http://127.0.0.1:5001" }
          payments: { layer: core, tracedAs: billing-api }
        """;

    private readonly TempFolder _folder = new();

    public void Dispose() => _folder.Dispose();

    // Each step is a span of "service kind attribute=value", and the parent of the next.
    [Theory]
    [InlineData(
        "web server > web client > checkout server > checkout client > stock server > stock client > catalog server",
        ""
    )]
    [InlineData("stock server > stock producer > web consumer", "")]
    [InlineData("stock internal > stock client messaging.system=kafka > billing-api server", "")]
    [InlineData("web internal > web client > stock server", "")]
    [InlineData("checkout consumer > checkout client > stock server", "")]
    [InlineData("missing server > checkout internal > checkout client > stock server", "")]
    [InlineData("ficus client > catalog server", "")]
    [InlineData("checkout internal > checkout client > stock server", "self-started checkout stock")]
    [InlineData(
        "billing-api server > billing-api client server.address=localhost server.port=5001",
        "sideways payments catalog, undeclared payments catalog"
    )]
    [InlineData(
        "stock server > stock client > ficus server > ficus client > checkout server",
        "upward stock checkout, cycle checkout stock checkout, undeclared stock checkout"
    )]
    [InlineData(
        "web server > web client > ficus server > ficus client ficus.backend=legacy",
        "calls-legacy web legacy"
    )]
    [InlineData(
        "web server > web client url.full=http://MONOLITH.test:5000/a > shop server",
        "calls-legacy web legacy"
    )]
    [InlineData("web server > web client server.address=catalog.shop.svc.cluster.local", "undeclared web catalog")]
    [InlineData("stock client db.system=postgresql db.name=a; web client db.system=postgresql db.name=a", "")]
    [InlineData("web server > web client > mailer server", "undeclared web mailer")]
    [InlineData(
        "stock client db.system=postgresql db.name=a net.peer.name=db; "
            + "shop client db.system.name=postgresql db.namespace=A server.address=db server.port=5432",
        "shared-database legacy stock"
    )]
    [InlineData(
        "stock client db.system=postgresql db.name=a net.peer.name=db; "
            + "web client db.system=postgresql db.name=b net.peer.name=db",
        ""
    )]
    public async Task Traces_are_held_to_the_rules_and_each_finding_has_its_trace(string traces, string findings)
    {
        var (exitCode, report) = await CheckAsync(Services, traces);

        Assert.Equal(findings.Length > 0 ? 1 : 0, exitCode);
        Assert.Equal(findings, Describe(report));
        Assert.All(report.Findings, finding => Assert.Equal(32, finding.Example!.TraceId.Length));
        Assert.All(report.Calls, call => Assert.InRange(call.Seen, 0, 1));
    }

    [Fact]
    public async Task Declared_calls_are_checked_with_no_traces()
    {
        var (exitCode, report) = await CheckAsync(
            Services.Replace("tracedAs: billing-api", "calls: [web, stock, legacy]", StringComparison.Ordinal),
            traces: null
        );

        Assert.Equal(1, exitCode);
        Assert.Equal(
            "upward payments web, sideways payments stock, cycle checkout payments web checkout, "
                + "calls-legacy payments legacy",
            Describe(report)
        );
    }

    [Theory]
    [InlineData("calls: catalog", "calls: catalogue", "Did you mean 'catalog'?")]
    [InlineData("layer: commerce", "layer: edge", "Expected one of: commerce, orchestration, core")]
    [InlineData(
        "services:",
        "routes: { a: { paths: /a, to: web } }\nservices:",
        "'web' is not listed under 'services' with an address"
    )]
    public async Task Mistakes_in_the_file_are_named(string right, string wrong, string message)
    {
        _folder.Write("ficus.yaml", Services.Replace(right, wrong, StringComparison.Ordinal));

        Assert.Contains(
            message,
            (await Shell.RunAsync("layers", "-c", _folder["ficus.yaml"])).Error,
            StringComparison.Ordinal
        );
    }

    [Fact]
    public async Task A_name_from_a_trace_stays_text_in_mermaid_and_a_file_with_no_span_is_no_pass()
    {
        await CheckAsync(Services, "web server > a\"]-->b[\"<x> server");
        string[] command = ["layers", "-c", _folder["ficus.yaml"], "--mermaid", "--traces", _folder["traces"]];

        var chart = (await Shell.RunAsync(command)).Out;
        _folder.Write("traces", """{"data":[]}""");

        Assert.Contains("""s6["a#34;#93;--#62;b#91;#34;#60;x#62;"]""", chart, StringComparison.Ordinal);
        Assert.Contains("s1 -->|\"1\"| s6", chart, StringComparison.Ordinal);
        Assert.Equal(2, (await Shell.RunAsync(command)).ExitCode);
    }

    private static string Describe(LayerReport report) =>
        string.Join(
            ", ",
            report.Findings.Select(finding => $"{FicusJson.Name(finding.Kind)} {string.Join(' ', finding.Services)}")
        );

    // Children come first, as exporters write them.
    private static IEnumerable<string> LinesOf(string traces) =>
        from trace in traces.Split("; ").Index()
        from step in trace.Item.Split(" > ").Index().Reverse()
        let words = step.Item.Split(' ')
        where words[0] != "missing"
        let span = new
        {
            TraceId = $"{trace.Index + 1:x32}",
            SpanId = $"{step.Index + 1:x16}",
            ParentSpanId = step.Index == 0 ? "" : $"{step.Index:x16}",
            Name = "GET",
            Kind = $"SPAN_KIND_{words[1].ToUpperInvariant()}",
            Attributes = words.Skip(2).Select(Attribute),
        }
        let scope = new { Scope = new { Name = words[0] == "ficus" ? "Ficus" : "library" }, Spans = new[] { span } }
        select FicusJson.Write(
            new
            {
                ResourceSpans = new[]
                {
                    new
                    {
                        Resource = new { Attributes = new[] { Attribute($"service.name={words[0]}") } },
                        ScopeSpans = new[] { scope },
                    },
                },
            }
        );

    private static object Attribute(string pair) =>
        new { Key = pair.Split('=')[0], Value = new { StringValue = pair.Split('=')[1] } };

    private async Task<(int ExitCode, LayerReport Report)> CheckAsync(string file, string? traces)
    {
        _folder.Write("ficus.yaml", file);
        _folder.Write("traces", string.Join('\n', traces is null ? [] : LinesOf(traces)));
        var run = await Shell.RunAsync([
            "layers",
            "-c",
            _folder["ficus.yaml"],
            "--json",
            .. traces is null ? [] : new[] { "--traces", _folder["traces"] },
        ]);
        Assert.True(run.ExitCode < 2, run.Error);
        return (run.ExitCode, FicusJson.Read<LayerReport>(run.Out));
    }
}
