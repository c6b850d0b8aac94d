using Ficus.Cli.Output;
using Ficus.Core.Layers;
using Ficus.Core.Text;

namespace Ficus.Cli.Offline.Layers;

internal static class LayersText
{
    public static void Write(Terminal terminal, LayerReport report)
    {
        var source =
            report.Spans > 0
                ? $"declared, or seen in {Figures.Count(report.Spans, "span")}"
                : "declared; --traces FILE adds those that really happen";
        var findings = Figures.Count(report.Findings.Count, "finding");
        terminal.Line($"{findings} in {Figures.Count(report.Calls.Count, "call")} {source}", Tone.Strong);
        terminal.Line();
        terminal.Table(
            ["SERVICE", "LAYER", "DOMAIN", "CALLS"],
            InLayerOrder(report)
                .Select(service =>
                    new[] { service.Name, LayerOf(service), service.Domain ?? "-", CallsOf(service, report) }
                )
        );
        foreach (var (index, finding) in report.Findings.Index())
        {
            terminal.Line();
            terminal.Line($"{index + 1}. {FicusJson.Name(finding.Kind)}  {finding.Summary}", Tone.Bad);
            terminal.Line(
                finding.Example is { } example
                    ? $"   Trace {example.TraceId}: {string.Join(" -> ", example.Steps)}"
                    : "   Declared in the file",
                Tone.Quiet
            );
            terminal.Line($"   {finding.Remedy}");
        }
    }

    public static void WriteMermaid(Terminal terminal, LayerReport report)
    {
        // A service's name may hold anything, so it is never used as an id.
        var ids = report.Services.Index().ToDictionary(service => service.Item.Name, service => $"s{service.Index}");
        terminal.Line("flowchart TD");
        foreach (var layer in InLayerOrder(report).GroupBy(service => service.Layer))
        {
            var nodes = layer.Select(service => $"{ids[service.Name]}[\"{EscapeForMermaid(service.Name)}\"]");
            if (layer.Key is { } name)
            {
                terminal.Line($"  subgraph {FicusJson.Name(name)}");
                terminal.Lines(nodes, indent: "    ");
                terminal.Line("  end");
            }
            else
            {
                terminal.Lines(nodes, indent: "  ");
            }
        }

        foreach (var call in report.Calls)
        {
            var arrow = call.IsEvent ? "-.->" : "-->";
            var label = LabelOf(call, report) is { } text ? $"|\"{text}\"|" : "";
            terminal.Line($"  {ids[call.From]} {arrow}{label} {ids[call.To]}");
        }

        var faulty = report.Calls.Index().Where(call => call.Item.Faulty).Select(call => call.Index).ToList();
        if (faulty.Count > 0)
        {
            terminal.Line($"  linkStyle {string.Join(',', faulty)} stroke:#b5281e,stroke-width:2px");
        }
    }

    /// <summary>Writes whatever Mermaid could read as syntax as an entity.</summary>
    private static string EscapeForMermaid(string name)
    {
        return string.Concat(name.Select(letter => IsSafe(letter) ? $"{letter}" : $"#{(int)letter};"));

        static bool IsSafe(char letter) =>
            !char.IsAscii(letter) || char.IsAsciiLetterOrDigit(letter) || letter is '-' or '.' or ' ';
    }

    private static IEnumerable<LayerNode> InLayerOrder(LayerReport report) =>
        report.Services.OrderBy(service => (int?)service.Layer ?? int.MaxValue);

    private static string LayerOf(LayerNode service) =>
        service switch
        {
            { Layer: { } layer } => FicusJson.Name(layer),
            { InFile: true } => "-",
            _ => "(not in the file)",
        };

    private static string CallsOf(LayerNode service, LayerReport report)
    {
        var calls = report
            .Calls.Where(call => call.From == service.Name)
            .Select(call => LabelOf(call, report) is { } label ? $"{call.To} ({label})" : call.To);
        return string.Join(", ", calls);
    }

    private static string? LabelOf(LayerCall call, LayerReport report) =>
        call switch
        {
            { IsEvent: true } => Figures.Count(call.Seen, "event"),
            { Seen: > 0 } => Figures.Count(call.Seen),
            _ => report.Spans > 0 ? "not seen" : null,
        };
}
