using System.CommandLine;
using System.Text;
using Ficus.Cli.CommandLine;
using Ficus.Cli.Offline.Inputs;
using Ficus.Cli.Output;
using Ficus.Compare.Redaction;
using Ficus.Core.Configuration;
using Ficus.Core.Layers;
using Ficus.Core.Text;
using Ficus.Gateway.Configuration;

namespace Ficus.Cli.Offline.Layers;

internal sealed class LayersCommand(CommandContext cli)
{
    private const int UnknownServicesShown = 10;

    private readonly Option<string[]> _traces = new("--traces")
    {
        Description = "Also check the calls in these OTLP JSON files.",
        HelpName = "FILE",
        AllowMultipleArgumentsPerToken = true,
    };
    private readonly Option<bool> _mermaid = new("--mermaid") { Description = "Print the graph for Mermaid." };
    private readonly Option<bool> _publish = new("--publish")
    {
        Description = "Show what these traces hold in the dashboard, in place of the last that were published.",
    };

    public Command Create()
    {
        var command = new Command("layers", "Check the calls between services against the three layers.")
        {
            _traces,
            _mermaid,
            _publish,
            cli.Url,
            cli.Json,
        };
        command.SetAction(async (parsed, _) => (int)await RunAsync(parsed));
        return command;
    }

    private async Task<ExitCode> RunAsync(ParseResult parsed)
    {
        var config = cli.FileOf(parsed).LoadOrThrow().Config;
        var paths = parsed.GetValue(_traces) ?? [];
        if (paths.Length == 0)
        {
            ThrowIfTracesAreNeeded(parsed, config);
        }

        var reader = new OtlpReader(config);
        foreach (var path in paths)
        {
            using var file = new InputFile(path, cli.Terminal);
            reader.Read(file);
        }

        ReportUnknownServices(reader, config);
        var observed = new CallFinder(reader.Spans, Redactor.For(config)).Find(reader.LastStart);
        var report = LayerRules.Check(config, observed);
        cli.Print(parsed, report, parsed.GetValue(_mermaid) ? LayersText.WriteMermaid : LayersText.Write);
        reader.Unreadable.Warn(cli.Terminal);
        if (parsed.GetValue(_publish))
        {
            using var client = cli.ClientOf(parsed);
            await client.PutAsync<LayerReport>("layers/traces", Encoding.UTF8.GetBytes(FicusJson.Write(observed)));
        }

        return report.Findings.Count > 0 ? ExitCode.Differences : ExitCode.Done;
    }

    private void ThrowIfTracesAreNeeded(ParseResult parsed, FicusConfig config)
    {
        if (parsed.GetValue(_publish))
        {
            throw new CommandException(
                ExitCode.BadUsage,
                "--publish needs --traces. The dashboard shows the declared calls by itself."
            );
        }

        if (config.Placements.All(service => service.Calls is null))
        {
            throw new CommandException(
                ExitCode.BadUsage,
                "There is nothing to check. "
                    + "Give services a 'layer' and 'calls' in the file, or name traces with --traces FILE."
            );
        }
    }

    /// <summary>Warns of traced services that are not in the file, and fails if that is all of them.</summary>
    private void ReportUnknownServices(OtlpReader reader, FicusConfig config)
    {
        var traced = reader.Spans.Values.Select(span => span.Service).OfType<string>().Distinct().ToList();
        var unknown = traced.Except(config.Placements.Select(service => service.Name)).ToList();
        if (unknown.Count == 0)
        {
            return;
        }

        var names = string.Join(", ", unknown.Take(UnknownServicesShown));
        var message =
            $"Not in the file, so their calls are not checked: {names}. "
            + "If they are there under other names, give those 'tracedAs'.";
        if (unknown.Count == traced.Count)
        {
            throw new CommandException(ExitCode.BadUsage, message);
        }

        cli.Terminal.ErrorLine(message);
    }
}
