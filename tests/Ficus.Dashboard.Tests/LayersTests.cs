using System.Net.Http.Json;
using Ficus.Core.Layers;

namespace Ficus.Dashboard.Tests;

[Collection(nameof(Chromium))]
public sealed class LayersTests(Chromium chromium)
{
    [Fact]
    public async Task The_graph_shows_declared_calls_and_then_the_published_ones_as_text()
    {
        const string Stranger = "<img src=x onerror=alert(1)>";
        await using var gateway = await StartAsync(
            "legacy: LEGACY\nservices: { web: { layer: commerce, calls: stock }, stock: { layer: core } }"
        );
        await using var visit = await Visit.StartAsync(chromium, gateway, "/layers");
        await visit.SeesAsync("Every call keeps to the layers");
        var example = new TraceExample("abc", ["stock: GET /count", Stranger]);

        await gateway.Admin.PutAsJsonAsync(
            "/api/v1/layers/traces",
            new ObservedCalls(
                null,
                3,
                [new("stock", "web", false, 1, example, null), new("web", Stranger, true, 2, example, null)],
                []
            )
        );

        await Expect(visit.Card("Findings")).ToContainTextAsync($"Trace abc: stock: GET /count → {Stranger}");
        await Expect(visit.Page.Locator(".graph .node")).ToHaveCountAsync(4);
        await Expect(visit.Page.Locator(".graph .call.event")).ToHaveCountAsync(1);
        await visit.AssertUsableAsync();
    }
}
