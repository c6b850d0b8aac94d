using System.Net;
using Ficus.Cli;
using Ficus.Cli.Demo;
using Ficus.Cli.Output;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Hosting;
using Microsoft.AspNetCore.Http;

namespace Ficus.Bench.Harness;

/// <summary>A scratch folder, with the Ficus processes and the backends that run from it.</summary>
internal class Workbench : IAsyncDisposable
{
    private readonly Lazy<DirectoryInfo> _folder = new(() => Directory.CreateTempSubdirectory("ficus-bench-"));
    private readonly Dictionary<string, int> _adminPorts = [];

    protected string Folder => _folder.Value.FullName;

    protected Stack<IAsyncDisposable> Running { get; } = new();

    /// <summary>On free ports. Commands go to the gateway of ficus.yaml.</summary>
    public async Task WriteFileAsync(string settings, string name = "ficus.yaml")
    {
        var path = Path.Combine(Folder, name);
        if (!_adminPorts.TryGetValue(name, out var admin))
        {
            admin = DemoEnvironment.FreePort();
            _adminPorts[name] = admin;
        }
        await File.WriteAllTextAsync(
            $"{path}.new",
            $"listen: http://127.0.0.1:0\nadmin: {{ listen: 'http://127.0.0.1:{admin}' }}\n{settings}"
        );
        File.Move($"{path}.new", path, overwrite: true);
    }

    public async Task<string> FicusAsync(params string[] args)
    {
        using var output = new StringWriter();
        var exitCode = await FicusCommand.RunAsync(
            [.. args, "-c", Path.Combine(Folder, "ficus.yaml")],
            new Terminal(output, output, useColour: false)
        );
        if (exitCode != 0)
        {
            throw new InvalidOperationException($"ficus {string.Join(' ', args)} exited with {exitCode}:\n{output}");
        }

        return output.ToString();
    }

    public async ValueTask DisposeAsync()
    {
        while (Running.TryPop(out var part))
        {
            await part.DisposeAsync();
        }

        _folder.Value.Delete(recursive: true);
    }

    public ChildProcess Start(params string[] args)
    {
        var process = new ChildProcess($"ficus {args[0]}", Folder, [DemoEnvironment.FicusAssembly, .. args]);
        Running.Push(process);
        return process;
    }

    public async Task<string> ServeAsync(RequestDelegate handler, int port = 0)
    {
        var builder = WebApplication.CreateEmptyBuilder(new());
        builder.WebHost.UseKestrelCore().ConfigureKestrel(kestrel => kestrel.Listen(IPAddress.Loopback, port));
        var app = builder.Build();
        app.Run(handler);
        await app.StartAsync();
        Running.Push(app);
        return app.Urls.Single();
    }
}
