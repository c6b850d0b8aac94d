using System.Diagnostics;

namespace Ficus.Fixtures.Harness;

/// <summary>A program with its arguments, folder and added environment variables.</summary>
internal sealed record Launch(string Program, IReadOnlyList<string> Arguments)
{
    // These processes end long before optimised code would repay its compiling.
    private static readonly Dictionary<string, string> ShortLife = new()
    {
        ["DOTNET_TieredPGO"] = "0",
        ["DOTNET_TC_CallCountingDelayMs"] = "FFFFFF",
        ["DOTNET_EnableWriteXorExecute"] = "0",
        ["DOTNET_gcConcurrent"] = "0",
    };

    public string Folder { get; init; } = Path.GetTempPath();

    public IReadOnlyDictionary<string, string> Variables { get; init; } = new Dictionary<string, string>();

    public Process Start()
    {
        var start = new ProcessStartInfo(Program, Arguments)
        {
            WorkingDirectory = Folder,
            RedirectStandardInput = true,
            RedirectStandardOutput = true,
            RedirectStandardError = true,
        };
        foreach (var (name, value) in ShortLife.Concat(Variables))
        {
            start.Environment[name] = value;
        }

        return Process.Start(start)!;
    }

    public async Task<Outcome> RunAsync(string? input = null)
    {
        using var process = Start();
        try
        {
            var output = process.StandardOutput.ReadToEndAsync();
            var error = process.StandardError.ReadToEndAsync();
            await process.StandardInput.WriteAsync(input);
            process.StandardInput.Close();
            await process.WaitForExitAsync().WaitAsync(Wait.Limit);
            return new($"{Program} {string.Join(' ', Arguments)}", process.ExitCode, await output, await error);
        }
        finally
        {
            process.Kill(entireProcessTree: true);
        }
    }
}

internal sealed record Outcome(string Command, int ExitCode, string Output, string Error)
{
    /// <summary>The output, if the program ended with this code.</summary>
    public string Expect(int exitCode)
    {
        if (ExitCode != exitCode)
        {
            throw new InvalidOperationException($"{Command} ended with {ExitCode}, not {exitCode}:\n{Output}{Error}");
        }

        return Output;
    }
}
