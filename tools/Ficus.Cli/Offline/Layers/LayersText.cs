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
        terminal.Line(
            $"{Figures.Count(report.Findings.Count, "finding")} in {Figures.Count(report.Calls.Count, "call")} {source}",
            Tone.Strong
        );
        terminal.Line();
        terminal.Table(
            ["SERVICE", "LAYER", "DOMAIN", "CALLS"],
            report
                .Services.OrderBy(service => (int?)service.Layer ?? int.MaxValue)
                .Select(service =>
                    new[]
                    {
                        service.Name,
                        service.Layer is { } layer ? FicusJson.Name(layer)
                        : service.InFile ? "-"
                        : "(not in the file)",
                        service.Domain ?? "-",
                        string.Join(
                            ", ",
                            report
                                .Calls.Where(call => call.From == service.Name)
                                .Select(call =>
                                    call.To
                                    + LabelOf(call, report) switch
                                    {
                                        "" => "",
                                        var label => $" ({label})",
                                    }
                                )
                        ),
                    }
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

    /// <summary>Names are never used as ids, and whatever Mermaid could read as syntax is written as an entity.</summary>
    public static void WriteMermaid(Terminal terminal, LayerReport report)
    {
        var ids = report.Services.Index().ToDictionary(service => service.Item.Name, service => $"s{service.Index}");
        terminal.Line("flowchart TD");
        foreach (
            var layer in report
                .Services.GroupBy(service => service.Layer)
                .OrderBy(layer => (int?)layer.Key ?? int.MaxValue)
        )
        {
            var nodes = layer.Select(service =>
                $"  {ids[service.Name]}[\"{string.Concat(service.Name.Select(letter => char.IsAscii(letter) && !char.IsAsciiLetterOrDigit(letter) && letter is not ('-' or '.' or ' ') ? $"#{(int)letter};" : $"{letter}"))}\"]"
            );
            (
                layer.Key is { } name
                    ? nodes.Select(node => $"  {node}").Prepend($"  subgraph {FicusJson.Name(name)}").Append("  end")
                    : nodes
            )
                .ToList()
                .ForEach(line => terminal.Line(line));
        }

        foreach (var call in report.Calls)
        {
            terminal.Line(
                $"  {ids[call.From]} {(call.IsEvent ? "-.->" : "-->")}{(LabelOf(call, report) is { Length: > 0 } label ? $"|\"{label}\"|" : "")} {ids[call.To]}"
            );
        }

        if (report.Calls.Index().Where(call => call.Item.Faulty).Select(call => call.Index).ToList() is [_, ..] faulty)
        {
            terminal.Line($"  linkStyle {string.Join(',', faulty)} stroke:#b5281e,stroke-width:2px");
        }
    }

    private static string LabelOf(LayerCall call, LayerReport report) =>
        call switch
        {
            { IsEvent: true } => Figures.Count(call.Seen, "event"),
            { Seen: > 0 } => Figures.Count(call.Seen),
            _ => report.Spans > 0 ? "not seen" : "",
        };
}
