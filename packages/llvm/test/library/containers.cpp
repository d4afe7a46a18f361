#include <algorithm>
#include <deque>
#include <fstream>
#include <functional>
#include <iomanip>
#include <iostream>
#include <list>
#include <map>
#include <memory>
#include <random>
#include <set>
#include <sstream>
#include <string>
#include <unordered_map>
#include <vector>

template <class Container> static void show(const Container &items) {
  for (const auto &item : items) std::cout << item << ' ';
  std::cout << std::endl;
}

/* The height of the tree if it is a red-black tree, or else a negative number. */
static int black_height(const std::_Rb_tree_node_base *node) {
  if (!node) return 0;
  int left = black_height(node->_M_left), right = black_height(node->_M_right);
  bool is_red = node->_M_color == std::_S_red;
  if (left != right || (is_red && node->_M_parent->_M_color == std::_S_red)) return -1000;
  return left + !is_red;
}

static void trees() {
  std::minstd_rand random(1);
  std::multiset<int> numbers;
  bool is_balanced = true;
  for (int step = 0; step < 1500; step++) {
    int number = random() % 60;
    if (random() % 100 < (step < 700 ? 60 : 10)) numbers.insert(number);
    else if (auto found = numbers.lower_bound(number); found != numbers.end()) numbers.erase(found);
    is_balanced &= black_height(numbers.end()._M_node->_M_parent) >= 0;
    if (step % 100 == 0) show(numbers), show(std::vector<int>(numbers.rbegin(), numbers.rend()));
  }
  std::cout << is_balanced << '\n';
  std::map<std::string, int> counts;
  for (const char *word : {"pear", "a fruit with a rather long name", "fig", "pear"}) counts[word]++;
  for (const auto &[word, count] : counts) std::cout << word << '=' << count << '\n';
}

static void sequences() {
  std::list<int> a{3, 1, 2}, b{9, 8}, none;
  a.sort(), b.reverse();
  a.splice(std::next(a.begin()), b);
  a.swap(none), none.remove(2);
  show(a), show(none);
  std::deque<std::string> words{"b"};
  words.push_front(std::to_string(-12) + std::string(20, 'x').replace(3, 10, "yz").substr(1));
  show(words);
  std::unordered_map<std::string, long> squares;
  for (long i = 0; i < 100; i++) squares["key " + std::to_string(i)] = i * i;
  squares.erase("key 7");
  std::cout << squares.size() << ' ' << squares.bucket_count() << ' ' << squares.at("key 99") << ' '
            << std::hash<std::string>()("thirteen bytes") << ' ' << std::stoi("42") << '\n';
  auto shared = std::make_shared<std::function<int(int)>>([words](int n) { return n + words.size(); });
  std::cout << (*std::weak_ptr(shared).lock())(1) << '\n';
}

static void streams() {
  std::cout << 1 << -2L << 3u << short(-4) << ' ' << 2.5 << ' ' << 1e20f << ' ' << true << std::boolalpha << false << std::endl;
  std::cout << std::hex << -1 << ' ' << std::showbase << std::uppercase << 255 << std::dec << std::nouppercase << '\n';
  std::cout << std::setw(6) << 12 << std::left << std::setfill('.') << std::setw(5) << "ab" << std::internal << std::setw(5) << -3 << '\n';
  std::cout << std::fixed << std::setprecision(2) << 3.14159 << ' ' << std::scientific << 1234.5 << std::flush << '\n';
  std::cout << static_cast<void *>(nullptr) << ' ' << reinterpret_cast<void *>(0xabc) << '\n';
  std::ostringstream text;
  std::stringstream other;
  text << "key-" << std::setw(30) << std::setfill('0') << 7 << std::string("!");
  other << text.str() << 1.5;
  text.str("");
  std::cout << other.str() << text.str().size() << '\n';
}

static void files() {
  std::ofstream("/dev/null") << "nothing" << std::endl;
  auto log = std::make_unique<std::ofstream>(std::string("log"));
  *log << "put " << -12 << ' ' << 2.5 << std::endl << "a,b\n";
  log.reset();
  std::fstream more;
  more.open("log", std::ios::out | std::ios::app);
  more << "99999 tail";
  more.close();

  std::ifstream missing("missing"), input("log");
  std::string word, line;
  long number;
  double real;
  short small;
  char bytes[8];
  input >> word >> number >> real >> bytes[0];
  std::getline(input, line);
  std::cout << !missing << input.is_open() << word << number << real << bytes[0] << line << bool(input >> small) << small << '\n';
  input.clear();
  std::cout << input.read(bytes, 8).gcount() << input.eof() << input.fail() << '\n';

  std::istringstream fields("x,,a field that is too long to be short");
  while (std::getline(fields, word, ',')) std::cout << '[' << word << ']';
  std::stringstream both;
  both << 7 << " ff";
  both >> small >> std::hex >> number;
  std::cout << small + number << both.eof() << both.fail() << bool(std::cin >> number) << '\n';
}

int main() { trees(), sequences(), streams(), files(); }
