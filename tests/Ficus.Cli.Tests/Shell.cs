using System.Text;
using System.Text.RegularExpressions;
using Ficus.Cli.Output;
using Ficus.Gateway.Replicas;
using Microsoft.Extensions.DependencyInjection;

namespace Ficus.Cli.Tests;

internal sealed record Run(int ExitCode, string Out, string Error);

/// <summary>Runs commands in this process against a test gateway, and keeps a transcript for snapshots.</summary>
internal sealed partial class Shell(TestGateway gateway)
{
    private readonly StringBuilder _transcript = new();

    /// <summary>What was typed and printed, without what differs from run to run.</summary>
    public string Transcript => Scrub(_transcript.ToString());

    public static async Task<Run> RunAsync(params string[] args)
    {
        using StringWriter output = new();
        using StringWriter error = new();
        var exitCode = await FicusCommand.RunAsync(args, new Terminal(output, error, useColour: false));
        return new(exitCode, output.ToString(), error.ToString());
    }

    public Task<Run> FicusAsync(params string[] args) =>
        RecordAsync(args, "--url", gateway.Admin.BaseAddress!.AbsoluteUri);

    public Task<Run> OfflineAsync(params string[] args) => RecordAsync(args);

    public string Scrub(string text) =>
        Varying()
            .Replace(
                text.Replace(gateway.Legacy.Address, "http://legacy", StringComparison.Ordinal)
                    .Replace(gateway.Service.Address, "http://service", StringComparison.Ordinal)
                    .Replace(gateway.Address.Authority, "gateway", StringComparison.Ordinal)
                    .Replace(gateway.Folder.Root + Path.DirectorySeparatorChar, "", StringComparison.Ordinal)
                    .Replace(
                        gateway.Services.GetRequiredService<ThisReplica>().Name,
                        "replica",
                        StringComparison.Ordinal
                    )
                    .Replace(
                        $"{Environment.UserName}@{Environment.MachineName}",
                        "user@host",
                        StringComparison.Ordinal
                    ),
                "N"
            );

    private async Task<Run> RecordAsync(string[] args, params string[] unshown)
    {
        var run = await RunAsync([.. args, "-c", gateway.Folder["ficus.yaml"], .. unshown]);
        _transcript
            .Append("$ ficus ")
            .AppendJoin(' ', args)
            .Append('\n')
            .Append(run.Out)
            .Append(run.Error)
            .Append(run.ExitCode == 0 ? "\n" : $"[exit {run.ExitCode}]\n\n");
        return run;
    }

    [GeneratedRegex("""(?<="p\d\d": )[\d.]+|(?<="exhibit": ")[\w-]+|\d+\.\d(?= /| ms)""")]
    private static partial Regex Varying();
}
