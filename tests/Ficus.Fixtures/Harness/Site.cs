namespace Ficus.Fixtures.Harness;

/// <summary>
/// What a user has: a folder with ficus.yaml, a store, two databases, backends, and one build of the command.
/// The file reads every address and connection from <see cref="Variables"/>, so it holds nothing of one machine.
/// </summary>
internal sealed class Site : IAsyncDisposable
{
    private readonly Stack<IAsyncDisposable> _owned = new();
    private readonly List<(string Command, Outcome Outcome)> _transcript = [];
    private readonly string _ficus;
    private Gateway? _gateway;

    private Site(string ficus, Engine engine)
    {
        _ficus = ficus;
        Engine = engine;
    }

    public Engine Engine { get; }

    public string Folder { get; } = Directory.CreateTempSubdirectory("ficus-test-").FullName;

    public Dictionary<string, string> Variables { get; } = [];

    public Backends Backends { get; } = new();

    public Database Store { get; private set; } = null!;

    public Database Legacy { get; private set; } = null!;

    public Database Service { get; private set; } = null!;

    public Gateway Gateway => _gateway ?? throw new InvalidOperationException("No gateway was started.");

    /// <summary>Every command that has run to its end here.</summary>
    public IReadOnlyList<(string Command, Outcome Outcome)> Transcript => _transcript;

    /// <param name="ficus">The path of the build's ficus.dll.</param>
    /// <param name="engine">The engine of the store and of both databases, which all start empty.</param>
    public static async Task<Site> CreateAsync(string ficus, Engine engine)
    {
        var site = new Site(ficus, engine);
        site.Store = site.Own(await Database.CreateAsync(engine, site.Folder, "store"));
        site.Legacy = site.Own(await Database.CreateAsync(engine, site.Folder, "legacy"));
        site.Service = site.Own(await Database.CreateAsync(engine, site.Folder, "service"));
        var backends = site.Own(await StubServer.StartAsync(site.Backends.AnswerAsync));
        site.Variables["ENGINE"] = $"{engine}";
        site.Variables["STORE_DB"] = site.Store.Connection;
        site.Variables["LEGACY_DB"] = site.Legacy.Connection;
        site.Variables["SERVICE_DB"] = site.Service.Connection;
        site.Variables["BACKENDS"] = backends.Address;
        site.Variables["FICUS_TOKEN"] = $"{Guid.NewGuid():N}";
        site.Variables["FICUS_REPLICA"] = "gateway";
        return site;
    }

    public string PathOf(string name) => Path.Combine(Folder, name);

    /// <summary>Starts 'ficus serve'. With no worker, the data sets stay as they were stored.</summary>
    public async Task StartGatewayAsync(bool withWorker = false)
    {
        _gateway?.Dispose();
        Variables["ADMIN_URL"] = "http://127.0.0.1:0";
        var process = Own(new Daemon(LaunchOf(withWorker ? "serve" : "serve --no-worker")));
        var front = await process.AddressAfterAsync("Gateway on");
        var admin = await process.AddressAfterAsync("Admin API on");
        _gateway = new(process, front, admin, Variables["FICUS_TOKEN"]);
        Variables["ADMIN_URL"] = admin.AbsoluteUri;
    }

    public Daemon StartWorker() => Own(new Daemon(LaunchOf("worker")));

    /// <summary>Runs the command. Its arguments are split at spaces.</summary>
    public async Task<Outcome> TryFicusAsync(string command)
    {
        var outcome = await LaunchOf(command).RunAsync();
        _transcript.Add((command, outcome));
        return outcome;
    }

    /// <summary>Runs the command with --json, and throws on any other exit code.</summary>
    public async Task<JsonNode> FicusAsync(string command, int exitCode = 0)
    {
        var outcome = await TryFicusAsync($"{command} --json");
        var logs = string.Join('\n', _owned.OfType<Daemon>().Select(process => process.Log));
        return JsonNode.Parse((outcome with { Error = outcome.Error + logs }).Expect(exitCode))!;
    }

    public async ValueTask DisposeAsync()
    {
        _gateway?.Dispose();
        while (_owned.TryPop(out var part))
        {
            await part.DisposeAsync();
        }

        Directory.Delete(Folder, recursive: true);
    }

    private Launch LaunchOf(string command) =>
        new("dotnet", [_ficus, .. command.Split(' ')]) { Folder = Folder, Variables = Variables };

    private T Own<T>(T part)
        where T : IAsyncDisposable
    {
        _owned.Push(part);
        return part;
    }
}
